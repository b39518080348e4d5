import { forEachInTurns } from "../../common/turns.ts";
import type { Budget } from "../../execute/budget.ts";

/** A long text from its pieces. It stops at the limit on a response, and lets other requests in between. */
export async function joinedWithin(budget: Budget, pieces: Iterable<string>): Promise<string> {
  const taken: string[] = [];
  await forEachInTurns(pieces, (piece) => {
    budget.countAnsweredBytes(piece.length);
    taken.push(piece);
  });
  return taken.join("");
}
