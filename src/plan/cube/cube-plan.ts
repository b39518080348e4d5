import { assertDefined } from "../../common/errors.ts";
import { atomsOf, isAlways } from "../../common/logic.ts";
import type { ResolvedCube, RowOutput } from "../../query/resolve/resolve-cube.ts";
import { type Cell, keysIn } from "../../query/resolved/cell.ts";
import type { CubeSort } from "../../query/resolved/formula.ts";
import {
  aggregatesIn,
  type MetricByGroup,
  type ResolvedAggregate,
  type ResolvedFormula,
  sortedMetrics,
  sqlParts,
  type Top,
} from "../../query/resolved/formula.ts";
import type { Key } from "../../query/resolved/key.ts";
import type { Parents } from "../../query/types.ts";
import { column, labelled, logicExpr, numbered, op, predicateExpr, readNumbered, same, select } from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Columns, Expr, Select, Table } from "../nodes.ts";
import { besideSummary, countOf, type Listing, PARENT, pageOf, TOTAL_COUNT } from "../paging/pager.ts";
import { parentTable, valuesAt } from "../parents.ts";
import type { PlanContext } from "../plan-context.ts";
import { rangeBounds } from "../time/range-bounds.ts";
import { cellKeyValue } from "../time/time-bounds.ts";
import { CellReader } from "./cell-reader.ts";
import { crossedKeys, sharesTime } from "./cross.ts";
import type { GroupedFacts } from "./grouped-facts.ts";
import { CubeSteps } from "./groupings.ts";
import { sortValues } from "./sort-values.ts";
import { groupingPerCube, type Spine, unionOfKeys, withAddedRows } from "./spine.ts";
import { keptLists } from "./top-values.ts";

interface CubePlan {
  readonly select: Select;
  /** The column that holds each part of a metric that SQL computes. */
  readonly columnOf: ReadonlyMap<ResolvedFormula, string>;
  /** For each cell that records or coordinates are asked of: the columns of its keys, of its range's start and end, and of whether it exists. */
  readonly placeOf: ReadonlyMap<Cell, readonly string[]>;
  /** For each cell that coordinates are asked of: the columns that list what each of its `top`s keeps, in the order of their flags. */
  readonly keptOf: ReadonlyMap<Cell, readonly (readonly string[])[]>;
}

type MetricOutput = RowOutput & { readonly kind: "metric" };

function metricsIn(outputs: Iterable<RowOutput>): MetricOutput[] {
  return [...outputs].filter((output) => output.kind === "metric");
}

function cellsOf(output: RowOutput): Cell[] {
  if (output.kind === "isPartial") return output.periods.flatMap(({ cell }) => cell ?? []);
  return "target" in output && output.target ? [output.target.cell] : [];
}

class CubePlanner {
  readonly #planning: PlanContext;
  readonly #query: ResolvedCube;
  readonly #parents: Parents;
  readonly #inherited: readonly Key[];
  readonly #wanted: GroupedFacts["wanted"];
  readonly #steps: CubeSteps;
  readonly #keptOf: Map<Cell, readonly (readonly string[])[]> = new Map();
  readonly #columnOf: Map<ResolvedFormula, string> = new Map();
  readonly #placeOf: Map<Cell, readonly string[]> = new Map();
  #cellColumns = 0;

  constructor(planning: PlanContext, query: ResolvedCube, parents: Parents) {
    this.#planning = planning;
    this.#query = query;
    this.#parents = parents;
    this.#inherited = query.keys.filter((key) => key.inherited);
    this.#wanted = new Map(this.#inherited.map((key, index) => [key.id, valuesAt(parents, index)]));
    this.#steps = new CubeSteps(planning);
  }

  plan(most?: number): CubePlan {
    const planning = this.#planning;
    const { outputs, totals, totalCount, page } = this.#query;
    const name = planning.name("listed");
    const listed = outputs || totalCount ? this.#listing() : undefined;
    const isShared = outputs !== undefined && totalCount;
    const listing: Listing | undefined = listed && isShared ? { ...listed, rows: { kind: "table", name } } : listed;
    const summary = totals.size > 0 || totalCount || !listing ? this.#summary(listing) : undefined;
    const rows =
      listing &&
      outputs &&
      (summary ? besideSummary(planning, summary, listing, page, most) : pageOf(planning, listing, page, most));
    const named = [...this.#steps.named(), ...(listed && isShared ? [{ name, rows: listed.rows }] : [])];
    return {
      select: planning.withShared({ ...assertDefined(rows ?? summary, "a result"), with: named }),
      columnOf: this.#columnOf,
      placeOf: this.#placeOf,
      keptOf: this.#keptOf,
    };
  }

  #parentTable(): Table {
    const types = this.#inherited.map(({ type }) => type);
    return parentTable(this.#planning, this.#parents, types);
  }

  /** One row per parent, or just one row. */
  #parentKeys(): Select {
    if (this.#inherited.length === 0) return select({ columns: {} });
    const from = this.#parentTable();
    return select({ from, columns: numbered("key", readNumbered(from, "key", this.#inherited)), distinct: true });
  }

  #rowSpine(leaves: readonly ResolvedAggregate[]): Spine {
    const [planning, steps] = [this.#planning, this.#steps];
    const { keys, groupKeys, rowCubes, added, cross } = this.#query;
    if (keys.length === this.#inherited.length) return { name: steps.add("cell", this.#parentKeys()), keys };
    const whole = { keys: groupKeys, rowCubes };
    const groups = groupingPerCube(steps, whole, this.#wanted, leaves);
    const parents = (): Table => planning.table(this.#parentKeys(), "parents");
    const name = added
      ? withAddedRows(steps, unionOfKeys(steps, groups, groupKeys), groupKeys, added, keys, parents)
      : unionOfKeys(steps, groups, groupKeys, keys);
    if (!cross) return { name, keys };
    const grid = steps.add("grid", crossedKeys(planning, keys, cross, name));
    return {
      name: grid,
      keys,
      uncrossed: name,
      isPossible: (row, dimension) => sharesTime(planning, this.#query, row, dimension),
    };
  }

  /** A reader, and the column that ties its rows to their parents. */
  #reader(spine: Spine): { reader: CellReader; parent: Columns } {
    const reader = new CellReader(this.#steps, spine, this.#wanted);
    if (this.#inherited.length === 0) return { reader, parent: {} };
    const table = this.#parentTable();
    const on = this.#inherited.map((key, index) =>
      same(column(table, columnId("key", index)), reader.key(key), key.type),
    );
    reader.join({ kind: "inner", table, on });
    return { reader, parent: { [PARENT]: column(table, "position") } };
  }

  #metricColumns(reader: CellReader, outputs: readonly MetricOutput[], prefix = ""): Columns {
    const parts = outputs.flatMap(({ formula, name, movedBy = "" }) =>
      sqlParts(formula).map((part) => ({
        part,
        label: `${prefix} ${movedBy} ${name}${part === formula ? "" : " input"}`,
      })),
    );
    return Object.fromEntries(
      parts.map(({ part, label }) => {
        const id = this.#columnOf.get(part) ?? columnId("metric", this.#columnOf.size);
        this.#columnOf.set(part, id);
        return [id, labelled(label, reader.read(part))];
      }),
    );
  }

  /** `listed` are the keys that the rows have as columns anyway. */
  #placeColumns(reader: CellReader, outputs: Iterable<RowOutput>, listed: readonly Key[]): Columns {
    const row = reader.key;
    const columns: Record<string, Expr> = {};
    const add = (of: Expr): string => {
      const name = columnId("cell", this.#cellColumns++);
      columns[name] = of;
      return name;
    };
    for (const [output, cell] of [...outputs].flatMap((own) => cellsOf(own).map((one) => [own, one] as const))) {
      const keptBy = (flag: Key, top: Top): string[] =>
        keptLists(this.#planning, top, row).map((list) => add(op("case", row(flag), list)));
      if (output.kind === "coordinates")
        this.#keptOf.set(
          cell,
          keysIn(cell).flatMap((key) => (key.isOtherFlag && key.top ? [keptBy(key, key.top)] : [])),
        );
      const keys = cell.keys.map((entry) => {
        const value = cellKeyValue(row, entry);
        if (entry.steps.length > 0) return add(reader.wherePossible(cell, value));
        return listed.includes(entry.key) ? columnId("key", listed.indexOf(entry.key)) : add(value);
      });
      const range = cell.range && rangeBounds(this.#planning, row, cell.range);
      const bounds = range ? [range.from ?? op("null"), reader.wherePossible(cell, range.to)] : [];
      if (cell.movedAlong.length > 0) bounds.push(reader.wherePossible(cell, op("true")));
      this.#placeOf.set(cell, [...keys, ...bounds.map(add)]);
    }
    return columns;
  }

  #listing(): Listing {
    const { keys, outputs, having, sorts } = this.#query;
    const selected = metricsIn(outputs?.values() ?? []);
    const deciding = [...atomsOf(having).map(({ formula }) => formula), ...sortedMetrics(sorts)];
    const { reader, parent } = this.#reader(
      this.#rowSpine([...selected.map(({ formula }) => formula), ...deciding].flatMap(aggregatesIn)),
    );
    const sortKeys = sortValues(this.#planning, reader, sorts);
    const columns = {
      ...numbered("key", keys.map(reader.key)),
      ...this.#metricColumns(reader, selected),
      ...this.#placeColumns(reader, outputs?.values() ?? [], keys),
      ...numbered("sort", sortKeys),
      ...parent,
    };
    const where = isAlways(having)
      ? []
      : [logicExpr(having, ({ formula, predicate }) => predicateExpr(reader.read(formula), formula.type, predicate))];
    return {
      rows: reader.select({ columns, where }),
      names: Object.keys(columns),
      sorts: sorts.map((sort) => ({ ...sort, nullable: !sort.values })),
      indexable: false,
    };
  }

  #summary(listing?: Listing): Select {
    const { totals, totalCount } = this.#query;
    const { reader, parent } = this.#reader({
      name: this.#steps.add("whole", this.#parentKeys()),
      keys: this.#inherited,
    });
    const values = {
      ...this.#metricColumns(reader, metricsIn(totals.values()), "total"),
      ...this.#placeColumns(reader, totals.values(), []),
    };
    const count: Columns =
      listing && totalCount ? { [TOTAL_COUNT]: countOf(this.#planning, listing, reader.joins, parent[PARENT]) } : {};
    return reader.select({ columns: { ...parent, ...values, ...count } });
  }
}

/** One statement for a cube's rows, totals and count, for all `parents` at once. `most` bounds a batch's rows. */
export function planCube(planning: PlanContext, query: ResolvedCube, parents: Parents, most?: number): CubePlan {
  return new CubePlanner(planning, query, parents).plan(most);
}

/** A query inside another: every group's keys, its metric and what it sorts by, in no order. */
export function planGroups(planning: PlanContext, groups: MetricByGroup, sorts: readonly CubeSort[] = []): Select {
  const { keys, formula } = groups;
  const steps = new CubeSteps(planning);
  const name = unionOfKeys(steps, groupingPerCube(steps, groups, new Map(), aggregatesIn(formula)), keys);
  const reader = new CellReader(steps, { name, keys }, new Map());
  const columns = {
    ...numbered("key", keys.map(reader.key)),
    ...numbered("metric", [reader.read(formula)]),
    ...numbered("sort", sortValues(planning, reader, sorts)),
  };
  return reader.select({ columns, with: steps.named() });
}
