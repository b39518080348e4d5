// Whether the facts that a built rollup holds are still as they were. Only then may newer facts be added to its rows.

import { assertDefined } from "../../common/errors.ts";
import { MICROSECONDS_PER_DAY } from "../../common/span.ts";
import { sourceTables } from "../../model/rollup-tables.ts";
import type { FactCube, Rollup } from "../../model/types.ts";
import type { RelationNode, Select } from "../../plan/nodes.ts";
import { PlanContext } from "../../plan/plan-context.ts";
import { planDifference, planExceeds, planFactCount } from "../../plan/rollup/rollup-checks.ts";
import { writeCounts } from "../../postgres/catalogue/rollup-state.ts";
import type { Traits } from "../../postgres/catalogue/traits.ts";
import { writePlan } from "../../postgres/sql/writer.ts";
import type { Dialect, Row, Statement } from "../../postgres/statement.ts";
import type { Condition } from "../../query/filter/condition.ts";
import { RequestInputs } from "../../query/request-inputs.ts";
import { storedPeriodAt } from "../../query/rollup-table.ts";
import type { RequestContext } from "../request.ts";
import type { RollupState } from "./state.ts";

type Run = (statement: Statement) => Promise<Row[]>;

/** The start of the periods that a refresh computes again. */
export function lookBackFrom(
  rollup: Rollup,
  { through }: Pick<RollupState, "through">,
): { start: bigint; key: bigint } {
  const reached = BigInt(through) - BigInt(rollup.lookBackDays) * MICROSECONDS_PER_DAY;
  return storedPeriodAt(rollup, assertDefined(rollup.axis, "a rollup's period"), reached);
}

/** Asks one database about the facts behind one rollup. It sees every row, as the rollup does. */
export class RollupHistory {
  readonly dialect: Dialect;
  readonly #context: RequestContext;
  readonly #traits: Traits;
  readonly #cube: FactCube;
  readonly #rollup: Rollup;

  constructor(context: RequestContext, traits: Traits, cube: FactCube, rollup: Rollup) {
    this.dialect = { ...traits.dialect, distributed: context.settings.distributed ?? traits.dialect.distributed };
    this.#context = context;
    this.#traits = traits;
    this.#cube = cube;
    this.#rollup = rollup;
  }

  planning(): PlanContext {
    const context = {
      ...this.#context,
      caller: {},
      inputs: new RequestInputs(this.#context.now),
      trusted: true,
      unrestricted: true,
    };
    const { setReturningFunctions, storedColumn } = this.#traits;
    return new PlanContext(context, { setReturningFunctions, storedColumn });
  }

  statementFor(plan: Select): Statement {
    return writePlan(plan, this.dialect);
  }

  /** True if the facts are too many to be compared with the rollup on each query. */
  isLarge(run: Run): Promise<boolean> {
    return this.#finds(run, planExceeds(this.planning(), this.#cube, this.#context.settings.rollupCheckRows));
  }

  differs(run: Run, table: RelationNode, times: Condition): Promise<boolean> {
    return this.#finds(run, planDifference(this.planning(), this.#cube, this.#rollup, table, times));
  }

  /** With `lastKey`, only the facts that were added since are counted. */
  async countFacts(run: Run, times: Condition, lastKey?: string): Promise<number> {
    const plan = planFactCount(this.planning(), this.#cube, times, lastKey);
    return Number((await run(this.statementFor(plan)))[0]?.[0]);
  }

  /** Undefined where writes are not counted, as on Citus, whose workers have the rows. */
  async writeCounts(run: Run): Promise<string | undefined> {
    const tables = this.#traits.dialect.distributed ? undefined : sourceTables(this.#cube, this.#rollup);
    return (tables && (await run(writeCounts(tables)))[0]?.[0]) ?? undefined;
  }

  /** True unless PostgreSQL's counts show that no stored fact has been updated or deleted since the refresh. */
  async mayBeRewritten(run: Run, { whole }: RollupState): Promise<boolean> {
    return whole?.writeCounts === undefined || whole.writeCounts !== (await this.writeCounts(run));
  }

  async #finds(run: Run, plan: Select): Promise<boolean> {
    return (await run(this.statementFor(plan))).length > 0;
  }
}
