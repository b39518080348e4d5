// A slow, plain definition of Cuboid's answers, written from the docs. It must import nothing from the product.
import { connection, rootCell, underEntity } from "./answer.ts";
import { pivot } from "./pivot.ts";
import { Refusal } from "./refusal.ts";

/** `{ answer }`, or `{ refusal }` with the reason. `cubes` describes the model and holds its facts. */
export function evaluate(cubes, question, now) {
  const root = rootCell(cubes[question.cube], question, now);
  try {
    const answer = (question.metrics ? pivot : question.under ? underEntity : connection)(root, question);
    return { answer, allowedRefusals: [...root.context.allowedRefusals] };
  } catch (error) {
    if (error instanceof Refusal) return { refusal: error.message };
    throw error;
  }
}
