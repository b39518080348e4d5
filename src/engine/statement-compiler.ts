import type { Dialect } from "../backend/dialect.ts";
import type { Statement } from "../backend/statement.ts";
import { planGroups } from "../plan/cube/groups-plan.ts";
import type { Select } from "../plan/nodes.ts";
import { PlanContext, type Tuning } from "../plan/plan-context.ts";
import type { Context } from "../query/context.ts";
import type { Session } from "./session.ts";

export interface StatementCompiler {
  readonly planning: PlanContext;
  /** Takes a plan that was made under `planning`. */
  write(plan: Select): Statement;
  /** Only final once the plan has been made. */
  dialect(): Dialect;
}

/** What it takes to plan and write one statement, for one caller on one of the model's databases. */
export async function statementCompiler(
  session: Session,
  database: string,
  rollups?: Tuning["rollups"],
  context: Context = session.context,
): Promise<StatementCompiler> {
  const { engine } = session;
  const { dialect: found, ...traits } = await engine.traits(session.databaseFor(database));
  const { aggregateFirst, distributed = found.distributed } = engine.settings;
  const planning = new PlanContext(context, { ...traits, aggregateFirst, rollups, planGroups });
  const dialect = (): Dialect => ({ ...found, distributed, barriers: planning.needsBarriers });
  return { planning, dialect, write: (plan) => engine.backend.compiler.query(plan, dialect()) };
}
