import { assertDefined, ModelError } from "../common/errors.ts";
import { claimFree, sqlStem } from "../common/names.ts";
import { isEnabled, type Rewrite } from "../common/rewrites.ts";
import { partsOf } from "../model/expression.ts";
import type { StoredColumn, TableStatistics } from "../model/storage.ts";
import type { Column, Entity, Expression, Model, Rollup } from "../model/types.ts";
import type { Context } from "../query/context.ts";
import type { RowLimit } from "../query/resolved/added-rows.ts";
import type { CubeSort, MetricByGroup } from "../query/resolved/formula.ts";
import type { Cte, Expr, RelationNode, Select, Table } from "./nodes.ts";

const tableNames: WeakMap<Model, readonly string[]> = new WeakMap();

/** The model's tables that a step of the same name would hide. */
function namesAtRisk(model: Model): readonly string[] {
  const known =
    tableNames.get(model) ??
    [...model.entities.values()].flatMap(({ source }) =>
      source.kind === "table" && source.name.startsWith("_") ? [source.name] : [],
    );
  tableNames.set(model, known);
  return known;
}

/** Gives each step and table of one statement a name of its own: `_sales_by_genre`, `_track`, `_track_2`. */
class StepNames {
  readonly #taken: Set<string>;
  readonly #usedAsAlias: Set<string> = new Set();

  constructor(model: Model) {
    this.#taken = new Set(namesAtRisk(model));
  }

  /** Each name starts with an underscore, so that an alias in the model's own SQL does not capture it. */
  fresh(hint: string): string {
    return claimFree(this.#taken, `_${sqlStem(hint)}`);
  }

  /** The first use of a step goes by the step's own name. */
  aliasFor(step: string): string {
    if (this.#usedAsAlias.has(step)) return this.fresh(step);
    this.#usedAsAlias.add(step);
    return step;
  }
}

export interface RollupTable {
  readonly table: RelationNode;
  readonly rows: number;
  /** The table answers for the facts before this time. If this is unset, it answers for all of them. */
  readonly through?: bigint;
  /** The facts have changed, so newer ones cannot be added. The table answers for all as they stood at its refresh. */
  readonly isBehind?: boolean;
  /** Why the table must not be read at all. */
  readonly unusable?: string;
}

/** What the planner knows of the database, beyond the model. */
export interface Tuning {
  /** The rollups that are ready to read. */
  readonly rollups?: ReadonlyMap<Rollup, RollupTable>;
  /** What the database knows of an entity's table. `aggregateBeforeJoins` goes by it. */
  readonly statistics?: (entity: Entity) => TableStatistics | undefined;
  readonly storedColumn?: (entity: Entity, column: Column) => StoredColumn | undefined;
  /** The names of the database's functions that give several rows. */
  readonly setReturningFunctions?: ReadonlySet<string>;
  /** "always" and "never" decide `aggregateBeforeJoins` in place of the statistics. */
  readonly aggregateFirst?: "auto" | "always" | "never";
  /** Plans a cube's rows inside a table's, as `top` and `metricOf` need. It is handed in, since cubes are built on tables. */
  readonly planGroups?: (planning: PlanContext, groups: MetricByGroup, sorts?: readonly CubeSort[]) => Select;
}

/** What the steps of one statement share while it is planned: their names, and what has been found out so far. */
export class PlanContext {
  readonly context: Context;
  readonly tuning: Tuning;
  /** The entities whose policies are being planned, outermost first. */
  readonly openPolicies: Entity[] = [];
  /** Where the numbers are read from, and why other rollups were not, for `explain`. */
  readonly sources: Set<Rollup | "facts"> = new Set();
  readonly passedOver: Map<Rollup, string> = new Map();
  /** Set once newer facts are added to a rollup's rows. */
  addsNewerFacts = false;
  /** Set once a condition could fail on some row. It must then wait for the policies, or its errors would tell of hidden rows. */
  needsBarriers = false;
  readonly #names: StepNames;
  readonly #shared: Map<string, Cte> = new Map();
  readonly #pending: Set<string>;

  constructor(context: Context, tuning: Tuning = {}, pending: Set<string> = new Set()) {
    this.#pending = pending;
    this.context = context;
    this.tuning = tuning;
    this.#names = new StepNames(context.model);
  }

  isEnabled(rewrite: Rewrite): boolean {
    return isEnabled(this.context.settings, rewrite);
  }

  /** Called for each value that a condition reads. */
  noteTested(expression: Expression): void {
    if (this.openPolicies.length === 0) this.needsBarriers ||= partsOf(expression).some(({ kind }) => kind === "sql");
  }

  /** For trying a plan out, with no effect on this one. */
  trial(): PlanContext {
    return new PlanContext(this.context, this.tuning, this.#pending);
  }

  /** A use of rows that are computed once for the whole statement, however often they are asked for under this id. */
  shared(id: string, hint: string, plan: () => RelationNode): Table {
    const known = this.#shared.get(id);
    if (known) return this.use(known.name);
    if (this.#pending.has(id))
      throw new ModelError(
        `The values of ${hint} depend on themselves. Take that dimension out of the metric's filter.`,
      );
    this.#pending.add(id);
    const step = { rows: plan(), name: this.name(hint) };
    this.#pending.delete(id);
    this.#shared.set(id, step);
    return this.use(step.name);
  }

  /** The finished statement, with its shared steps in front. */
  withShared(statement: Select): Select {
    return this.#shared.size === 0
      ? statement
      : { ...statement, with: [...this.#shared.values(), ...(statement.with ?? [])] };
  }

  /** The columns "key#…", "metric#0" and "sort#…" of every group. */
  groups(groups: MetricByGroup, sorts?: readonly CubeSort[]): Select {
    return assertDefined(this.tuning.planGroups, "the planner of groups")(this, groups, sorts);
  }

  name(hint: string): string {
    return this.#names.fresh(hint);
  }

  table(rows: RelationNode, hint: string): Table {
    return { rows, alias: this.name(hint) };
  }

  /** A use of rows that were named earlier in the statement. */
  use(name: string, hint?: string): Table {
    return { rows: { kind: "table", name }, alias: hint ? this.name(hint) : this.#names.aliasFor(name) };
  }
}

export type RowLimiter = (rows: Select, hint: string, limit: RowLimit, size?: string) => { from: Table; where: Expr[] };

/** Names rows in `steps`, and gives them with a condition that fails past a limit. It counts before they are sorted or made distinct. */
export function limiting(planning: PlanContext, steps: Cte[]): RowLimiter {
  return (rows, hint, limit, size) => {
    const name = planning.name(hint);
    steps.push({ name, rows });
    return { from: planning.use(name), where: [{ kind: "withinLimit", rows: planning.use(name), size, ...limit }] };
  };
}
