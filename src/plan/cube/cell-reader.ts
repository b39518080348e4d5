import { assertDefined } from "../../common/errors.ts";
import { isAlways } from "../../common/logic.ts";
import { mapTemplate } from "../../model/drizzle/template.ts";
import { isNumeric, typeNamed } from "../../model/value-type.ts";
import { boundedKeys, type Cell } from "../../query/resolved/cell.ts";
import type { ResolvedAcross, ResolvedAggregate, ResolvedFormula, ResolvedRank } from "../../query/resolved/formula.ts";
import {
  cast,
  column,
  converted,
  exactly,
  keyColumn,
  number,
  numbered,
  op,
  readNumbered,
  same,
  select,
  value,
} from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Expr, Join, Select, Table } from "../nodes.ts";
import { guarded } from "../tables/guards.ts";
import { targetBounds } from "../time/range-join.ts";
import { cellKeyValue, type RowKeys } from "../time/time-bounds.ts";
import { rankedRows, statesTaken, valueTaken } from "./across-rows.ts";
import { aggregationIn, finished, type Grouping } from "./aggregations.ts";
import { type GroupedFacts, scanOf, wantedIn } from "./grouped-facts.ts";
import type { CubeSteps } from "./groupings.ts";
import { placeId, RangeGroupings } from "./range-groupings.ts";
import { type Spine, withAddedRows } from "./spine.ts";

/** Reads metrics for the rows of a spine, by joining each to the group that its cell means. */
export class CellReader {
  readonly from: Table;
  readonly joins: Join[] = [];
  readonly #steps: CubeSteps;
  readonly #spine: Spine;
  readonly #parents: GroupedFacts["wanted"];
  readonly #ranges: RangeGroupings;
  /** For the groups inside another row's range: the bounds of that range, which the spine has after its keys. */
  readonly #bounds?: readonly Expr[];
  readonly #attached: Map<string, Table> = new Map();
  readonly #acrossRows: Map<ResolvedFormula, Expr> = new Map();

  constructor(
    steps: CubeSteps,
    spine: Spine,
    parents: GroupedFacts["wanted"],
    outer?: { readonly ranges: RangeGroupings; readonly bounds: number },
  ) {
    this.#steps = steps;
    this.#spine = spine;
    this.#parents = parents;
    this.#ranges = outer?.ranges ?? new RangeGroupings(steps, spine);
    this.from = steps.planning.use(spine.name);
    this.#bounds =
      outer &&
      Array.from({ length: outer.bounds }, (_, index) => column(this.from, columnId("key", spine.keys.length + index)));
  }

  readonly key: RowKeys = (key) => keyColumn(this.from, this.#spine.keys, key);

  join(join: Join): void {
    this.joins.push(join);
  }

  select(parts: Omit<Select, "kind" | "from" | "joins">): Select {
    return select({ ...parts, from: this.from, joins: this.joins });
  }

  read(formula: ResolvedFormula): Expr {
    switch (formula.kind) {
      case "aggregate": {
        const { grouping, state } = this.#stateOf(formula, this.#parents, this.#bounds !== undefined);
        return this.wherePossible(
          formula.cell,
          finished(formula.aggregate, column(this.#attach(grouping.name, formula.cell), state())),
        );
      }
      case "constant":
        return value(formula.value === null ? null : String(formula.value), formula.type);
      case "default":
        return op("coalesce", this.read(formula.of), value(String(formula.value), formula.type));
      case "sql":
        return {
          kind: "custom",
          ...guarded(
            this.#steps.planning,
            // A sum is a bigint from the facts and a numeric once merged, and those divide differently.
            mapTemplate(formula.template, (part) =>
              isNumeric(part.type) && part.type.kind !== "float" ? exactly(this.read(part)) : this.read(part),
            ),
          ),
        };
      case "arithmetic": {
        const operands = [formula.left, formula.right];
        const isFloat = operands.some(({ type }) => type.kind === "float");
        const [left, right] = operands.map((part) => {
          const own = this.read(part);
          if (part.type.kind === "interval") return op("seconds", own);
          return isFloat ? converted(own, part.type, typeNamed("float")) : exactly(own);
        });
        const result = op(formula.operator, assertDefined(left, "an operand"), assertDefined(right, "an operand"));
        return formula.type.kind === "float" && !isFloat ? cast(result, formula.type) : result;
      }
      case "rank":
      case "acrossGroups": {
        const expr =
          this.#acrossRows.get(formula) ??
          (formula.kind === "rank" ? this.#rank(formula) : this.#acrossGroups(formula));
        this.#acrossRows.set(formula, expr);
        return expr;
      }
      case "script":
        throw new Error("A TypeScript formula reached the plan.");
    }
  }

  /** The value on a row where the cell exists, and NULL on a pivot's row whose periods have no time in common. */
  wherePossible({ movedAlong }: Cell, of: Expr): Expr {
    const conditions = movedAlong.flatMap((dimension) => this.#spine.isPossible?.(this.key, dimension) ?? []);
    return conditions.length > 0 ? op("case", op("and", ...conditions), of) : of;
  }

  /** The grouping that holds an aggregate. `state` adds it there, and gives its column. */
  #stateOf(
    leaf: ResolvedAggregate,
    parents: GroupedFacts["wanted"],
    isSplit: boolean,
  ): { grouping: Grouping; state(): string } {
    const { grouped, narrow } = scanOf(leaf, parents);
    const grouping =
      boundedKeys(leaf.cell).length > 0
        ? this.#ranges.of(grouped, leaf, isSplit)
        : this.#steps.groupings.of(grouped, leaf.aggregate);
    return { grouping, state: (): string => aggregationIn(grouping, leaf.aggregate, narrow).id };
  }

  /** The spine has only the parents of one page, so a rank across parents has rows of its own. */
  #rank(formula: ResolvedRank): Expr {
    const { planning } = this.#steps;
    const { keys, over } = formula;
    const ownRows = (): Select => {
      const reader = new CellReader(
        this.#steps,
        { name: this.#spine.uncrossed ?? this.#spine.name, keys: this.#spine.keys },
        this.#parents,
      );
      return reader.select({
        columns: { ...numbered("key", keys.map(reader.key)), ...numbered("metric", [reader.read(formula.formula)]) },
      });
    };
    const rows = over.some(({ inherited }) => inherited) ? planning.groups(formula) : ownRows();
    const table = planning.use(this.#steps.add("ranks", rankedRows(planning.table(rows, "values"), formula)));
    this.join({
      kind: "left",
      table,
      on: keys.map((key, index) => same(column(table, columnId("key", index)), this.key(key), key.type)),
    });
    return column(table, "rank");
  }

  /** The groups that have facts, with the keys of `formula` and then the bounds of its range. */
  #groupsInside(
    { cell, keys, counts, filled }: ResolvedAcross,
    parents: GroupedFacts["wanted"],
    bounds: readonly Expr[],
  ): string {
    const steps = this.#steps;
    const { planning } = steps;
    const states = counts.map((count) => this.#stateOf(count, parents, true));
    const operands = (): Select[] =>
      states.map(({ grouping, state }, index) => {
        const from = planning.use(grouping.name);
        const where = isAlways(assertDefined(counts[index], "a count").cell.narrow)
          ? []
          : [op("greater", column(from, state()), number(0))];
        return select({ from, columns: numbered("key", readNumbered(from, "key", [...keys, ...bounds])), where });
      });
    const [only] = states.length === 1 && counts.every(({ cell }) => isAlways(cell.narrow)) ? states : [];
    const groups = only?.grouping.name ?? steps.add("groups", { kind: "set", operator: "union", operands: operands() });
    if (!filled) return groups;
    // The rows' own cells, since one with no facts has its periods too.
    const cells = (): Table => {
      const from = planning.use(this.#spine.name);
      const row: RowKeys = (key) => keyColumn(from, this.#spine.keys, key);
      const columns = numbered(
        "key",
        cell.keys.map((entry) => cellKeyValue(row, entry)),
      );
      return planning.table(select({ from, columns, distinct: true }), "cells");
    };
    return withAddedRows(steps, groups, filled.keys, filled.added, filled.keys, cells);
  }

  #acrossGroups(formula: ResolvedAcross): Expr {
    const { cell, keys, per } = formula;
    const [parents, bounds] = [wantedIn(cell, this.#parents), this.#boundsOf(cell)];
    const spine = { name: this.#groupsInside(formula, parents, bounds), keys };
    const inner = new CellReader(
      this.#steps,
      spine,
      parents,
      cell.range && { ranges: this.#ranges, bounds: bounds.length },
    );
    const place = [...cell.keys.map(({ key }) => inner.key(key)), ...(inner.#bounds ?? [])];
    const rows = inner.select({
      columns: { ...numbered("key", place), ...statesTaken(formula, inner.read(formula.of), per.map(inner.key)) },
      where: per.map((key) => op("isNotNull", inner.key(key))),
      groupBy: place.length,
    });
    return this.wherePossible(
      cell,
      valueTaken(formula, this.#attach(this.#steps.add(`${formula.take} of groups`, rows), cell)),
    );
  }

  #boundsOf(cell: Cell): readonly Expr[] {
    return this.#bounds ?? targetBounds(this.#steps.planning, this.key, cell);
  }

  #attach(name: string, cell: Cell): Table {
    if (name === this.#spine.name && cell.keys.every(({ steps }) => steps.length === 0)) return this.from;
    const id = name + placeId(cell);
    const known = this.#attached.get(id);
    if (known) return known;
    const isEarlier = cell.keys.some(({ steps }) => steps.some(({ step }) => step === "shift"));
    const table = this.#steps.planning.use(name, isEarlier ? "earlier" : undefined);
    const keys = cell.keys.map((entry, index) => {
      const [theirs, ours] = [column(table, columnId("key", index)), cellKeyValue(this.key, entry)];
      // A period that does not exist is NULL, and must not meet the facts that have no time.
      return entry.steps.length > 0 ? op("equal", theirs, ours) : same(theirs, ours, entry.key.type);
    });
    const bounds = this.#boundsOf(cell).map((bound, index) =>
      op("equal", column(table, columnId("key", keys.length + index)), bound),
    );
    this.join({ kind: "left", table, on: [...keys, ...bounds] });
    this.#attached.set(id, table);
    return table;
  }
}
