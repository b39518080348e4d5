// Compiled queries are kept for everyone for whom the policies decide alike, as the users of one tenant.
import { objectId } from "../query/access/decision-signature.ts";
import { forCaller } from "../query/access/policy.ts";
import type { Decider } from "../query/request-inputs.ts";
import type { Compiled, Session } from "./session.ts";

function keyUnder({ context }: Session, id: string, deciders: readonly Decider[]): string {
  return id + deciders.map((decider) => ` ${objectId(decider)}:${context.inputs.decisions.get(decider)}`).join("");
}

/** `id` is equal for the same query by callers with the same roles. */
export async function compiledOnce(session: Session, id: string, compile: () => Promise<Compiled>): Promise<Compiled> {
  const { engine, context } = session;
  const deciders = engine.deciders.get(id) ?? [];
  for (const decider of deciders) forCaller(context, decider);
  const known = engine.compiled.get(keyUnder(session, id, deciders));
  if (known) return known;
  const compiled = await compile();
  if (!context.inputs.isRepeatable) return compiled;
  const asked = [...context.inputs.decisions.keys()];
  if (asked.length > 0) engine.deciders.set(id, asked);
  engine.compiled.set(keyUnder(session, id, asked), compiled);
  return compiled;
}
