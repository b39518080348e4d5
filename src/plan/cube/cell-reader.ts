import { present } from "../../common/errors.ts";
import { ALWAYS, allOf, negated } from "../../common/logic.ts";
import { kindOf } from "../../model/aggregate-kinds.ts";
import { isMergeable } from "../../model/build/build-rollup.ts";
import { mapTemplate } from "../../model/drizzle/template.ts";
import type { Aggregate } from "../../model/types.ts";
import { isNumeric, typeNamed } from "../../model/value-type.ts";
import { type Condition, signatureOf, tested } from "../../query/filter/condition.ts";
import { IS_NULL } from "../../query/filter/predicate.ts";
import type { Key } from "../../query/key.ts";
import { boundedKeys, type Cell, keysIn } from "../../query/metrics/cell.ts";
import type { ResolvedAggregate, ResolvedFormula } from "../../query/metrics/resolved-formula.ts";
import { cast, column, columnsOf, converted, exactly, numbered, op, same, select, value } from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Expr, Join, Named, Select, Table } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { guarded } from "../tables/guards.ts";
import { perTarget, targetBounds } from "../time/range-join.ts";
import { runningStates } from "../time/running-states.ts";
import { cellKeyValue, type RowKeys } from "../time/time-bounds.ts";
import { finished, mergedColumns } from "./aggregations.ts";
import { type GroupedFacts, groupedFacts, groupedId, narrowed } from "./grouped-facts.ts";
import { aggregatedRowsId, aggregationIn, type Grouping, type Groupings } from "./groupings.ts";
import { stagedStates } from "./staged-states.ts";

/** Named rows with one row per cell, and a column for each key. */
export interface Spine {
  readonly name: string;
  readonly keys: readonly Key[];
  /** For a pivot's grid: whether a row's periods of this time dimension have any time in common. */
  isPossible?(row: RowKeys, dimension: string): Expr | undefined;
}

/** A fact with no related row must not count as one row of NULLs. */
function relatedRowExists(aggregate: Aggregate): Condition {
  const { inputs, identity } = aggregate;
  const key = identity.at(-1);
  const nullsVanish = !kindOf(aggregate).isOpaque && inputs.every(({ kind }) => kind === "column");
  return !key || nullsVanish ? ALWAYS : tested({ expression: key }, negated(IS_NULL));
}

/** The facts that an aggregate groups, and what narrows it alone. */
export function scanOf(
  { facts, cell, aggregate }: ResolvedAggregate,
  parents: GroupedFacts["wanted"],
): { grouped: GroupedFacts; narrow: Condition } {
  const isFixed = (id: string): boolean => cell.keys.some(({ key, steps }) => key.id === id && steps.length === 0);
  const scan = groupedFacts(
    {
      facts,
      keys: [...keysIn(cell), ...boundedKeys(cell)],
      filter: cell.filter,
      wanted: new Map([...parents].filter(([id]) => isFixed(id))),
      events: cell.events,
    },
    allOf([cell.narrow, relatedRowExists(aggregate)]),
    aggregate,
  );
  // These cannot take a filter of their own, so theirs narrows the whole scan.
  const isWhole = kindOf(aggregate).isOpaque || aggregate.snapshot !== undefined;
  return isWhole ? { grouped: narrowed(scan.grouped, scan.narrow), narrow: ALWAYS } : scan;
}

/** Equal for cells that lie in the same place, seen from a row. */
function placeId({ keys, range, leastAges }: Cell): string {
  return signatureOf([keys, range, leastAges]);
}

/** Reads metrics for the rows of a spine, by joining each to the group that its cell means. */
export class CellReader {
  readonly from: Table;
  readonly joins: Join[] = [];
  readonly #planning: PlanContext;
  readonly #groupings: Groupings;
  readonly #spine: Spine;
  readonly #parents: GroupedFacts["wanted"];
  readonly #attached: Map<string, Table> = new Map();
  readonly #windows: Map<string, Grouping & { readonly cell: Cell }> = new Map();

  constructor(planning: PlanContext, groupings: Groupings, spine: Spine, parents: GroupedFacts["wanted"]) {
    this.#planning = planning;
    this.#groupings = groupings;
    this.#spine = spine;
    this.#parents = parents;
    this.from = planning.use(spine.name);
  }

  join(join: Join): void {
    this.joins.push(join);
  }

  key({ id }: Key, table: Table = this.from): Expr {
    return column(
      table,
      columnId(
        "key",
        this.#spine.keys.findIndex((key) => key.id === id),
      ),
    );
  }

  read(formula: ResolvedFormula): Expr {
    switch (formula.kind) {
      case "aggregate":
        return this.#aggregate(formula);
      case "constant":
        return value(formula.value === null ? null : String(formula.value), formula.type);
      case "sql":
        return {
          kind: "custom",
          ...guarded(
            this.#planning,
            // A sum is a bigint from the facts and a numeric once merged, and those divide differently.
            mapTemplate(formula.template, (part) =>
              isNumeric(part.type) && part.type.kind !== "float" ? exactly(this.read(part)) : this.read(part),
            ),
          ),
        };
      case "arithmetic": {
        const operands = [formula.left, formula.right];
        const isFloat = operands.some(({ type }) => type.kind === "float");
        const [left, right] = operands.map((part) =>
          isFloat ? converted(this.read(part), part.type, typeNamed("float")) : exactly(this.read(part)),
        );
        const result = op(formula.operator, present(left, "an operand"), present(right, "an operand"));
        return formula.type.kind === "float" && !isFloat ? cast(result, formula.type) : result;
      }
      case "script":
        throw new Error("A TypeScript formula reached the plan.");
    }
  }

  /** The value on a row where the cell exists, and NULL on a pivot's row whose periods have no time in common. */
  wherePossible({ movedAlong }: Cell, of: Expr): Expr {
    const row: RowKeys = (key) => this.key(key);
    const conditions = movedAlong.flatMap((dimension) => this.#spine.isPossible?.(row, dimension) ?? []);
    return conditions.length > 0 ? op("choose", op("and", ...conditions), of) : of;
  }

  /** The rows for cells that hold a range, which come after the spine since they depend on it. */
  named(): Named[] {
    return [...this.#windows.values()].map((grouping) => ({ name: grouping.name, rows: this.#windowRows(grouping) }));
  }

  #aggregate(leaf: ResolvedAggregate): Expr {
    const { aggregate, cell } = leaf;
    const { grouped, narrow } = scanOf(leaf, this.#parents);
    const grouping =
      boundedKeys(cell).length > 0 ? this.#windowed(grouped, leaf) : this.#groupings.of(grouped, aggregate);
    const state = column(this.#attach(grouping, cell), aggregationIn(grouping, aggregate, narrow).id);
    return this.wherePossible(cell, finished(aggregate, state));
  }

  #windowed(grouped: GroupedFacts, { aggregate, cell }: ResolvedAggregate): Grouping {
    // Each member has reached one age, so the members counted at different ages can be added up.
    const isAdditive = isMergeable(aggregate) || !cell.range;
    const finer = isAdditive ? this.#groupings.of(grouped, aggregate) : undefined;
    const id = signatureOf([finer?.name ?? groupedId(grouped) + aggregatedRowsId(aggregate), placeId(cell)]);
    const grouping = this.#windows.get(id) ?? {
      name: this.#planning.name(`${grouped.facts.name} over ranges`),
      grouped,
      aggregations: [],
      finer,
      cell,
    };
    this.#windows.set(id, grouping);
    return grouping;
  }

  /** Its keys are the cell's own, and then the bounds of each range that some row asks for. */
  #windowRows({ grouped, aggregations, finer, cell }: Grouping & { readonly cell: Cell }): Select {
    const planning = this.#planning;
    const from = planning.use(this.#spine.name);
    const row: RowKeys = (key) => this.key(key, from);
    const bounds = targetBounds(row, cell);
    if (finer && cell.range && bounds.length === 1) {
      const keys = [...cell.keys.map((entry) => cellKeyValue(row, entry)), ...bounds];
      const cells = select({ from, columns: numbered("key", keys), distinct: true });
      return runningStates(planning, planning.use(finer.name), cells, {
        keys: grouped.keys,
        range: cell.range,
        aggregations,
      });
    }
    const targets = { cell, rows: select({ from, columns: numbered("bound", bounds), distinct: true }) };
    if (!finer) {
      planning.sources.add("facts");
      return stagedStates(planning, grouped, aggregations, targets);
    }
    const states = planning.use(finer.name);
    const names = [...grouped.keys.map((_, index) => columnId("key", index)), ...aggregations.map(({ id }) => id)];
    const { rows, keys } = perTarget(planning, select({ from: states, columns: columnsOf(states, names) }), targets);
    const repeated = planning.table(rows, "ranges");
    const columns = { ...columnsOf(repeated, keys), ...mergedColumns(repeated, aggregations) };
    return select({ from: repeated, columns, groupBy: keys.length });
  }

  #attach({ name }: Grouping, cell: Cell): Table {
    if (name === this.#spine.name && cell.keys.every(({ steps }) => steps.length === 0)) return this.from;
    const id = name + placeId(cell);
    const known = this.#attached.get(id);
    if (known) return known;
    const isEarlier = cell.keys.some(({ steps }) => steps.some(({ step }) => step === "shift"));
    const table = this.#planning.use(name, isEarlier ? "earlier" : undefined);
    const row: RowKeys = (key) => this.key(key);
    const keys = cell.keys.map((entry, index) => {
      const [theirs, ours] = [column(table, columnId("key", index)), cellKeyValue(row, entry)];
      // A period that does not exist is NULL, and must not meet the facts that have no time.
      return entry.steps.length > 0 ? op("equal", theirs, ours) : same(theirs, ours, entry.key.type);
    });
    const bounds = targetBounds(row, cell).map((bound, index) =>
      op("equal", column(table, columnId("key", keys.length + index)), bound),
    );
    this.join({ kind: "left", table, on: [...keys, ...bounds] });
    this.#attached.set(id, table);
    return table;
  }
}
