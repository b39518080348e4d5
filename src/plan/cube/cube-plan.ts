import { present } from "../../common/errors.ts";
import { atomsOf, isAlways } from "../../common/logic.ts";
import type { Key } from "../../query/key.ts";
import type { Cell } from "../../query/metrics/cell.ts";
import {
  aggregatesIn,
  type ResolvedAggregate,
  type ResolvedFormula,
  sqlParts,
} from "../../query/metrics/resolved-formula.ts";
import type { ResolvedCube, RowOutput } from "../../query/resolve/resolve-cube.ts";
import type { Parents } from "../../query/types.ts";
import { column, labelled, logicExpr, numbered, op, predicateExpr, readNumbered, same, select } from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Columns, Expr, Named, Rows, Select } from "../nodes.ts";
import { besideSummary, countOf, type Listing, PARENT, pageOf, TOTAL_COUNT } from "../paging/pager.ts";
import { sortValue } from "../paging/sorting.ts";
import { parentTable, valuesAt } from "../parents.ts";
import type { PlanContext } from "../plan-context.ts";
import { filledKeys } from "../time/fill.ts";
import { cellKeyValue, type RowKeys, rangeBounds } from "../time/time-bounds.ts";
import { aggregatedRows } from "./aggregations.ts";
import { CellReader, type Spine, scanOf } from "./cell-reader.ts";
import { crossedKeys, sharesTime } from "./cross.ts";
import { type GroupedFacts, groupedFacts, groupedId } from "./grouped-facts.ts";
import { type Grouping, Groupings } from "./groupings.ts";

export interface CubePlan {
  readonly select: Select;
  /** The column that holds each part of a metric that SQL computes. */
  readonly columnOf: ReadonlyMap<ResolvedFormula, string>;
  /** For each cell that records or coordinates are asked of: the columns of its keys, of its range's start and end, and of whether it exists. */
  readonly placeOf: ReadonlyMap<Cell, readonly string[]>;
}

type MetricOutput = RowOutput & { readonly kind: "metric" };

function metricsIn(outputs: Iterable<RowOutput>): MetricOutput[] {
  return [...outputs].filter((output) => output.kind === "metric");
}

function isKey(subject: Key | ResolvedFormula): subject is Key {
  return "attribute" in subject;
}

class CubePlanner {
  readonly #planning: PlanContext;
  readonly #query: ResolvedCube;
  readonly #parents: Parents;
  readonly #inherited: readonly Key[];
  readonly #wanted: GroupedFacts["wanted"];
  readonly #groupings: Groupings;
  readonly #spines: Named[] = [];
  readonly #readers: CellReader[] = [];
  readonly #columnOf: Map<ResolvedFormula, string> = new Map();
  readonly #placeOf: Map<Cell, readonly string[]> = new Map();
  #cellColumns = 0;

  constructor(planning: PlanContext, query: ResolvedCube, parents: Parents) {
    this.#planning = planning;
    this.#query = query;
    this.#parents = parents;
    this.#inherited = query.keys.filter((key) => key.inherited);
    this.#wanted = new Map(this.#inherited.map((key, index) => [key.id, valuesAt(parents, index)]));
    this.#groupings = new Groupings(planning);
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
    const windows = this.#readers.flatMap((reader) => reader.named());
    const named = [
      ...this.#groupings.named(),
      ...this.#spines,
      ...windows,
      ...(listed && isShared ? [{ name, rows: listed.rows }] : []),
    ];
    return {
      select: { ...present(rows ?? summary, "a result"), with: named },
      columnOf: this.#columnOf,
      placeOf: this.#placeOf,
    };
  }

  #name(hint: string, rows: Rows): string {
    const name = this.#planning.name(hint);
    this.#spines.push({ name, rows });
    return name;
  }

  /** One row per parent, or just one row. */
  #parentKeys(): Select {
    if (this.#inherited.length === 0) return select({ columns: {} });
    const from = parentTable(
      this.#planning,
      this.#parents,
      this.#inherited.map(({ type }) => type),
    );
    return select({ from, columns: numbered("key", readNumbered(from, "key", this.#inherited)), distinct: true });
  }

  /** A grouping that has all of a member's groups: one that a metric needs anyway, where there is one. */
  #groupsOf(grouped: GroupedFacts, leaves: readonly ResolvedAggregate[]): Grouping {
    const own = leaves.filter((leaf) => groupedId(scanOf(leaf, this.#wanted).grouped) === groupedId(grouped));
    const kindsOfRows = own.map(({ aggregate }) => aggregatedRows(aggregate));
    return this.#groupings.of(
      grouped,
      kindsOfRows.includes("facts") ? undefined : own[kindsOfRows.indexOf("related")]?.aggregate,
    );
  }

  #rowSpine(leaves: readonly ResolvedAggregate[]): Spine {
    const planning = this.#planning;
    const { keys, groupKeys, members, fill, cross } = this.#query;
    if (keys.length === this.#inherited.length) return { name: this.#name("cell", this.#parentKeys()), keys };
    const groups = [...members].map(([facts, filter]) => {
      const { grouped } = groupedFacts({ facts, keys: groupKeys, filter, wanted: this.#wanted });
      return this.#groupsOf(grouped, leaves).name;
    });
    const union = (wanted: readonly Key[]): string => {
      const places = wanted.map(({ id }) => groupKeys.findIndex((key) => key.id === id));
      if (groups.length === 1 && groups[0] && String(places) === String([...groupKeys.keys()])) return groups[0];
      const operands = groups
        .map((name) => planning.use(name))
        .map((from) => {
          const columns = numbered(
            "key",
            places.map((place) => column(from, columnId("key", place))),
          );
          return select({ from, columns, distinct: groups.length === 1 });
        });
      return this.#name("cells", { kind: "set", operator: "union", operands });
    };
    const filled = fill
      ? this.#name(
          "filled",
          filledKeys(planning, this.#query, union(groupKeys), planning.table(this.#parentKeys(), "parents")),
        )
      : union(keys);
    if (!cross) return { name: filled, keys };
    const grid = this.#name("grid", crossedKeys(planning, keys, cross, filled));
    return { name: grid, keys, isPossible: (row, dimension) => sharesTime(this.#query, row, dimension) };
  }

  /** A reader, and the column that ties its rows to their parents. */
  #reader(spine: Spine): { reader: CellReader; parent: Columns } {
    const reader = new CellReader(this.#planning, this.#groupings, spine, this.#wanted);
    this.#readers.push(reader);
    if (this.#inherited.length === 0) return { reader, parent: {} };
    const table = parentTable(
      this.#planning,
      this.#parents,
      this.#inherited.map(({ type }) => type),
    );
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
    const row: RowKeys = (key) => reader.key(key);
    const columns: Record<string, Expr> = {};
    for (const output of outputs) {
      const cell = "target" in output ? output.target?.cell : undefined;
      if (!cell) continue;
      const add = (of: Expr): string => {
        const name = columnId("cell", this.#cellColumns++);
        columns[name] = of;
        return name;
      };
      const keys = cell.keys.map((entry) => {
        const value = cellKeyValue(row, entry);
        if (entry.steps.length > 0) return add(reader.wherePossible(cell, value));
        return listed.includes(entry.key) ? columnId("key", listed.indexOf(entry.key)) : add(value);
      });
      const range = cell.range && rangeBounds(row, cell.range);
      const bounds = range ? [range.from ?? op("null"), reader.wherePossible(cell, range.to)] : [];
      if (cell.movedAlong.length > 0) bounds.push(reader.wherePossible(cell, op("true")));
      this.#placeOf.set(cell, [...keys, ...bounds.map(add)]);
    }
    return columns;
  }

  #listing(): Listing {
    const { keys, outputs, having, sorts } = this.#query;
    const selected = metricsIn(outputs?.values() ?? []);
    const deciding = [
      ...atomsOf(having).map(({ formula }) => formula),
      ...sorts.flatMap(({ subject }) => (isKey(subject) ? [] : [subject])),
    ];
    const { reader, parent } = this.#reader(
      this.#rowSpine([...selected.map(({ formula }) => formula), ...deciding].flatMap(aggregatesIn)),
    );
    const sortKeys = sorts.map((sort) =>
      sortValue(
        this.#planning,
        reader,
        isKey(sort.subject) ? reader.key(sort.subject) : reader.read(sort.subject),
        sort,
      ),
    );
    const columns = {
      ...numbered(
        "key",
        keys.map((key) => reader.key(key)),
      ),
      ...this.#metricColumns(reader, selected),
      ...this.#placeColumns(reader, outputs?.values() ?? [], keys),
      ...numbered("sort", sortKeys),
      ...parent,
    };
    const where = isAlways(having)
      ? []
      : [logicExpr(having, ({ formula, predicate }) => predicateExpr(reader.read(formula), formula.type, predicate))];
    return {
      rows: select({ from: reader.from, joins: reader.joins, columns, where }),
      names: Object.keys(columns),
      sorts: sorts.map((sort) => ({ ...sort, nullable: !sort.values })),
      indexable: false,
    };
  }

  #summary(listing?: Listing): Select {
    const { totals, totalCount } = this.#query;
    const { reader, parent } = this.#reader({ name: this.#name("whole", this.#parentKeys()), keys: this.#inherited });
    const values = {
      ...this.#metricColumns(reader, metricsIn(totals.values()), "total"),
      ...this.#placeColumns(reader, totals.values(), []),
    };
    const count: Columns =
      listing && totalCount ? { [TOTAL_COUNT]: countOf(this.#planning, listing, reader.joins, parent[PARENT]) } : {};
    return select({ from: reader.from, joins: reader.joins, columns: { ...parent, ...values, ...count } });
  }
}

/** One statement for a cube's rows, totals and count, for all `parents` at once. `most` bounds a batch's rows. */
export function planCube(planning: PlanContext, query: ResolvedCube, parents: Parents, most?: number): CubePlan {
  return new CubePlanner(planning, query, parents).plan(most);
}
