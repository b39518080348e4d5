import { badInput, CuboidError } from "../common/errors.ts";
import { formatter } from "../common/format.ts";
import { forEachInTurns, mapInTurns } from "../common/turns.ts";
import { mergedFilters } from "../load/values/coordinates.ts";
import type { Attribute, Where } from "../model/types.ts";
import { type Axes, groupIdentity, OTHERS } from "./axes.ts";
import type { Group, GroupSource, Pivot, PivotCell, PivotHeader, PivotLayout, PivotMetric } from "./types.ts";

interface Entry extends Pick<Group, "keys" | "labels" | "coordinates" | "isPartial"> {
  readonly id: string;
  readonly isTotal: boolean;
}

export function tooManyCells(most: number): CuboidError {
  return new CuboidError(
    "LIMIT_EXCEEDED",
    `This pivot has over ${most} cells. Filter it, use fewer dimensions, or export the cube's rows.`,
  );
}

/** For keys that look alike here, such as JSON's null beside SQL's NULL, or two spellings that a collation holds equal. */
function ambiguousKeys(dimensions: readonly Attribute[]): CuboidError {
  const names = dimensions.map(({ name }) => name).join(" or ");
  return badInput(
    `A pivot cannot tell some values of ${names} apart. Query the cube's rows, or give the dimension one spelling for each value.`,
  );
}

/** The depths of an axis that are needed: all of them for totals or a nested order. */
function depthsOf(dimensions: readonly Attribute[], all: boolean): number[] {
  const { length } = dimensions;
  return all ? Array.from({ length: length + 1 }, (_, depth) => depth) : [length];
}

/** An axis from the groups at each of its depths: depth first, with each total after what it covers. */
async function entriesOf(
  dimensions: readonly Attribute[],
  levels: readonly (readonly Group[])[],
  kept: ReadonlySet<string> | undefined,
  totals: boolean,
): Promise<{ entries: Entry[]; ids: Set<string> }> {
  const ids = new Set<string>();
  // From the deepest level up: the entries under each group of the level above.
  let below = new Map<string, Entry[]>();
  for (const [depth, groups] of [...levels.entries()].reverse()) {
    const byParent = new Map<string, Entry[]>();
    await forEachInTurns(groups, ({ keys, labels, coordinates, isPartial }) => {
      const entry = {
        keys,
        labels,
        coordinates,
        isPartial,
        id: groupIdentity(dimensions, keys),
        isTotal: keys.length < dimensions.length,
      };
      ids.add(entry.id);
      const parent = depth === 0 ? "" : groupIdentity(dimensions, keys.slice(0, -1));
      const siblings = byParent.get(parent) ?? [];
      byParent.set(parent, siblings);
      const covered = below.get(entry.id) ?? [];
      for (const inner of covered) siblings.push(inner);
      const isShown = entry.isTotal
        ? totals && (covered.length > 0 || depth === 0)
        : !kept || kept.has(entry.id) || dimensions.length === 0;
      if (isShown) siblings.push(entry);
    });
    below = byParent;
  }
  return { entries: below.get("") ?? [], ids };
}

/** A cell's coordinates are only worked out when they are read. */
class GridCell implements PivotCell {
  readonly value: unknown;
  readonly #format: (value: unknown) => string;
  readonly #filters: readonly (Where | undefined)[];

  constructor(value: unknown, format: (value: unknown) => string, filters: readonly (Where | undefined)[]) {
    this.value = value;
    this.#format = format;
    this.#filters = filters;
  }

  get formatted(): string {
    return this.#format(this.value);
  }

  get coordinates(): Where {
    const known = this.#filters.filter((filter) => filter !== undefined);
    if (known.length === this.#filters.length) return mergedFilters(known);
    throw badInput(
      "The coordinates of merged values or bins of a to-many dimension cannot be written beside a filter on it. Leave out coordinates, or drop that filter.",
    );
  }

  toJSON(): Partial<PivotCell> {
    const coordinates = this.#filters.includes(undefined) ? undefined : this.coordinates;
    return { value: this.value, formatted: this.formatted, coordinates };
  }
}

interface PivotParts extends Axes {
  readonly title: string;
  readonly metrics: readonly PivotMetric[];
  readonly maxCells: number;
}

export async function layOut(
  { title, down, across, metrics, maxCells }: PivotParts,
  layout: PivotLayout,
  source: GroupSource,
): Promise<Pivot> {
  const totals = layout.totals ?? false;
  const fetched = new Map<string, Promise<readonly Group[]>>();
  const groups = (rows: number, columns: number): Promise<readonly Group[]> => {
    const pending = fetched.get(`${rows} ${columns}`) ?? source.groups(rows, columns);
    fetched.set(`${rows} ${columns}`, pending);
    return pending;
  };
  const nested = totals || source.isOrdered;
  const [rowLevels, columnLevels] = await Promise.all([
    Promise.all(depthsOf(down, nested).map((depth) => groups(depth, 0))),
    Promise.all(depthsOf(across, nested).map((depth) => groups(0, depth))),
  ]);
  const split = ({ keys }: Group, depth: number): [string, string] => [
    groupIdentity(down, keys.slice(0, depth)),
    groupIdentity(across, keys.slice(depth)),
  ];
  const left = source.isFiltered
    ? await mapInTurns(await groups(down.length, across.length), (group) => split(group, down.length))
    : undefined;
  const { entries: rows, ids: rowIds } = await entriesOf(
    down,
    rowLevels,
    left && new Set(left.map(([row]) => row)),
    totals,
  );
  const { entries: columns, ids: columnIds } = await entriesOf(
    across,
    columnLevels,
    left && new Set(left.map(([, column]) => column)),
    totals,
  );
  // Before the cells are fetched, so that too large a pivot is refused quickly.
  if (rows.length * columns.length * metrics.length > maxCells) throw tooManyCells(maxCells);

  const values = new Map<string, Group>();
  const grid = depthsOf(down, totals).flatMap((rowDepth) =>
    depthsOf(across, totals).map(async (columnDepth) => {
      await forEachInTurns(await groups(rowDepth, columnDepth), (group) => {
        const [row, column] = split(group, rowDepth);
        const isPlaced =
          source.isFilled || ((rowDepth === 0 || rowIds.has(row)) && (columnDepth === 0 || columnIds.has(column)));
        if (!isPlaced || values.has(`${row},${column}`)) throw ambiguousKeys([...down, ...across]);
        values.set(`${row},${column}`, group);
      });
    }),
  );
  await Promise.all(grid);

  const formats = metrics.map(({ format, isNumber }) => formatter(format, isNumber));
  const sideways = layout.metricsOn === "ROWS";
  const headers = (
    entries: readonly Entry[],
    withMetrics: boolean,
  ): { entry: Entry; at: number; header: PivotHeader }[] =>
    entries.flatMap((entry) =>
      (withMetrics ? metrics : [undefined]).map((metric, at) => {
        const { keys, labels, isTotal, isPartial } = entry;
        const marks = { ...(metric?.shown && { shown: metric.shown }), ...(isPartial && { isPartial }) };
        const merged = keys.includes(OTHERS) && {
          keys: keys.map((key) => (key === OTHERS ? null : key)),
          isOther: true,
        };
        return { entry, at, header: { keys, labels, metric: metric?.name ?? null, isTotal, ...merged, ...marks } };
      }),
    );
  const tops = headers(columns, !sideways);
  return {
    title,
    rowDimensions: down,
    columnDimensions: across,
    metrics,
    columns: tops.map(({ header }) => header),
    rows: await mapInTurns(headers(rows, sideways), (row) => ({
      ...row.header,
      cells: tops.map((column) => {
        const at = row.at + column.at;
        const group = values.get(`${row.entry.id},${column.entry.id}`);
        const own = group?.metricCoordinates?.[at];
        const filters = own ? [own] : [row.entry.coordinates, column.entry.coordinates];
        return new GridCell((group?.values ?? source.missing)[at] ?? null, formats[at] ?? String, filters);
      }),
    })),
  };
}
