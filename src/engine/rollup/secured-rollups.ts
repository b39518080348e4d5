import { ALWAYS } from "../../common/logic.ts";
import type { FactCube, Rollup } from "../../model/types.ts";
import { planRollupRows } from "../../plan/rollup/rollup-choice.ts";
import type { Session } from "../session.ts";
import { RollupHistory } from "./rollup-history.ts";

/** The rollups that hold rows which the database's row security may hide from the service's user. */
export async function securedRollups(session: Session, facts: FactCube, isCached: boolean): Promise<Rollup[]> {
  if (facts.rollups.length === 0) return [];
  const { engine, connections } = session;
  const name = session.databaseFor(facts.entity.database);
  // Before a snapshot takes what may be the only connection.
  const traits = await engine.traits(name);
  const secured = await (isCached && !connections.purpose
    ? engine.rowSecurity.lately(name)
    : engine.rowSecurity.now(await connections.to(engine.database(name))));
  if (secured.isEmpty) return [];
  return facts.rollups.filter((rollup) => {
    const history = new RollupHistory(engine, traits, facts, rollup);
    return secured.covers(history.statementFor(planRollupRows(history.planning(), facts, rollup, ALWAYS)));
  });
}
