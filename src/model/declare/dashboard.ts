import { declaring, ModelError } from "../../common/errors.ts";
import { nearestName } from "../../common/nearest.ts";
import { dashboardForm, MAX_TILES, reportForm } from "../../common/report/form.ts";
import { reportFilters, type StatedTests } from "../../common/report/stated-filter.ts";
import type { DateRange, PageScope, Report, ReportFilter, Tile, TimeLength } from "../../common/report/types.ts";
import type { Cube, Dashboard } from "../types.ts";
import type { CubeShape, DimensionName, MetricName, PartName, Shaped, Shapes, TimeName } from "./cube.ts";
import { DESCRIPTION_OPTIONS, type Description, described } from "./described.ts";
import {
  checkOptions,
  choiceOf,
  either,
  FLAG,
  isLiteral,
  listOf,
  MEMBERS,
  NAMES,
  NUMBER,
  nested,
  PLAIN_VALUE,
  recordOf,
  required,
  TEXT,
  type Validators,
  validator,
} from "./validators.ts";

/** A filter of a dashboard or a tile: `{ dimension: "genre", in: ["Jazz"] }`, or `{ segment: "large" }`. */
export type DashboardFilter<C extends CubeShape = CubeShape> = C extends unknown
  ?
      | ({ readonly dimension: keyof Shapes<C> | PartName<C> } & StatedTests)
      | {
          readonly segment: keyof C["segments"];
          readonly arguments?: Readonly<Record<string, string | number | boolean>>;
        }
  : never;

/** The options of `tile()`: what the tile shows, and how. */
export interface TileOptions<C extends CubeShape> {
  /** By default, the title is made from the metrics and the dimensions. */
  readonly title?: string;
  /** A headline where nothing is grouped, and otherwise the chart that suits, unless stated. */
  readonly view?: Report["view"];
  /** In quarters of the page: 1 for a headline and 2 for the others, unless stated. */
  readonly width?: 1 | 2 | 3 | 4;
  readonly metrics: readonly MetricName<C>[];
  /** The dimensions to group by: down the side of a table, and across its top for `columns`. */
  readonly rows?: readonly DimensionName<C>[];
  readonly columns?: readonly DimensionName<C>[];
  readonly filters?: readonly DashboardFilter<C>[];
  /** Keeps the `count` best values of a dimension by a metric, or the `lowest`, and merges the others. */
  readonly top?: {
    readonly dimension: DimensionName<C>;
    readonly count: number;
    readonly by: MetricName<C>;
    readonly lowest?: boolean;
  };
  /** Orders the rows. With `column`, which is a column's keys as JSON, the cells under that column decide. */
  readonly sort?: {
    readonly by: DimensionName<C> | MetricName<C>;
    readonly descending?: boolean;
    readonly column?: string;
  };
  /** What stands for each value, such as its share of the total or its change. */
  readonly show?: Report["show"];
  /** How far back `show` looks, in place of the dashboard's comparison. */
  readonly priorBy?: TimeLength;
  /** Adds subtotals and grand totals. */
  readonly totals?: boolean;
  /** Adds a row for each period with no facts. */
  readonly fill?: boolean;
  /** The IANA zone that periods are cut in. */
  readonly timeZone?: string;
  /** The time that the dashboard's range applies to: the cube's first, unless stated. False ignores the range. */
  readonly time?: TimeName<C> | false;
}

/** What `tile()` returns. List it in a dashboard's `tiles`. */
export interface TileDeclaration<C extends CubeShape = CubeShape> {
  readonly cube: Shaped<Cube, C>;
  readonly tile: Tile;
}

/** The options of `dashboard()`. */
export interface DashboardOptions<C extends CubeShape> extends Pick<Description, "title" | "description" | "roles"> {
  /** The dates that the dashboard opens on. By default, a range that suits the data and ends with it. */
  readonly range?: DateRange;
  /** The earlier range that the numbers are compared with. */
  readonly compare?: PageScope["compare"];
  /** The filters that the dashboard opens with. Its readers can change them, so they keep nothing secret. */
  readonly filters?: readonly DashboardFilter<C>[];
  readonly tiles: readonly TileDeclaration<C>[];
}

const UNIT = choiceOf(["DAY", "WEEK", "MONTH", "QUARTER", "YEAR"]);
const COUNT = validator("a whole number of 1 or more", (value) => Number.isInteger(value) && Number(value) > 0);
const LENGTH = nested({ count: required(COUNT), unit: required(UNIT) }, '{ count: 12, unit: "MONTH" }');
const DAY = validator(
  'a date such as "2024-01-31"',
  (value) => typeof value === "string" && /^\d{4}-\d\d-\d\d$/.test(value),
);
const VALUES = listOf(either(PLAIN_VALUE, listOf(PLAIN_VALUE, "a key")), "a list of values");
const BOUND = either(TEXT, NUMBER);

const TEST_OPTIONS: Validators<StatedTests> = {
  in: VALUES,
  notIn: VALUES,
  contains: TEXT,
  from: BOUND,
  to: BOUND,
  before: TEXT,
  last: LENGTH,
  current: UNIT,
  toDate: UNIT,
};
const ON_DIMENSION = nested({ dimension: required(TEXT), ...TEST_OPTIONS }, "a filter");
const ON_SEGMENT = nested(
  { segment: required(TEXT), arguments: recordOf(PLAIN_VALUE, "a value for each name") },
  "a filter",
);
const FILTERS = listOf(
  validator("a filter", (value) => isLiteral(value) && ("segment" in value ? ON_SEGMENT : ON_DIMENSION).accepts(value)),
  'a list such as [{ dimension: "genre", in: ["Jazz"] }]',
);

const TILE_OPTIONS: Validators<TileOptions<CubeShape>> = {
  title: TEXT,
  view: choiceOf(reportForm.shape.view.def.innerType.options),
  width: validator("1, 2, 3 or 4", (value) => [1, 2, 3, 4].some((width) => width === value)),
  metrics: required(
    validator("a list of at least one name", (value) => NAMES.accepts(value) && [value].flat().length > 0),
  ),
  rows: NAMES,
  columns: NAMES,
  filters: FILTERS,
  top: nested(
    { dimension: required(TEXT), count: required(COUNT), by: required(TEXT), lowest: FLAG },
    "{ dimension, count, by }",
  ),
  sort: nested({ by: required(TEXT), descending: FLAG, column: TEXT }, "{ by, descending }"),
  show: choiceOf(reportForm.shape.show.def.innerType.options),
  priorBy: LENGTH,
  totals: FLAG,
  fill: FLAG,
  timeZone: TEXT,
  time: validator("a time dimension's name, or false", (value) => value === false || TEXT.accepts(value)),
};

const DASHBOARD_OPTIONS: Validators<DashboardOptions<CubeShape>> = {
  title: DESCRIPTION_OPTIONS.title,
  description: DESCRIPTION_OPTIONS.description,
  roles: DESCRIPTION_OPTIONS.roles,
  range: either(
    choiceOf(["all"]),
    validator(
      "{ latest: { count, unit } }",
      (value) => isLiteral(value) && "latest" in value && nested({ latest: LENGTH }, "").accepts(value),
    ),
    nested({ from: required(DAY), to: required(DAY) }, "{ from, to }"),
  ),
  compare: choiceOf(["PRIOR_PERIOD", "PRIOR_YEAR", "NONE"]),
  filters: FILTERS,
  tiles: required(
    listOf(
      validator("a tile", (value) => MEMBERS.accepts(value) && "tile" in Object(value)),
      "a list of what tile() returns",
    ),
  ),
};

function known(name: string, kind: string, names: Iterable<string>): string {
  const all = [...names];
  if (all.includes(name)) return name;
  throw new ModelError(
    `There is no ${kind} "${name}".${all.length > 0 ? ` Did you mean "${nearestName(name, all)}"?` : ""}`,
  );
}

type AnyFilter =
  ({ readonly dimension: PropertyKey } & StatedTests) | { readonly segment: PropertyKey; readonly arguments?: object };

/** A dashboard's filter needs only one of its cubes to have the member. */
function filtersOf(cubes: readonly Cube[], given: readonly AnyFilter[] = []): ReportFilter[] {
  return given.flatMap((filter): ReportFilter[] => {
    if ("segment" in filter) {
      const member = known(
        String(filter.segment),
        "segment",
        cubes.flatMap(({ segments }) => [...segments.keys()]),
      );
      const args = Object.entries(filter.arguments ?? {}).map(([name, value]) => [name, String(value)]);
      return [{ kind: "segment", member, args: Object.fromEntries(args) }];
    }
    const attributes = new Map(cubes.flatMap((cube) => [...cube.attributes]));
    const name = known(String(filter.dimension), "dimension", attributes.keys());
    const { kind = "", labels, enum: names } = attributes.get(name)?.type ?? {};
    const filters = reportFilters({ name, type: kind, labels, values: names?.valueNames }, filter);
    if (filters.length === 0)
      throw new ModelError(`The filter on ${name} has no condition. Give it one, such as in: […].`);
    return filters;
  });
}

/**
 * One headline, chart or table of a dashboard.
 *
 * @example
 * tile(sales, { metrics: ["revenue"], rows: ["invoiceDateMonth"] });
 */
export function tile<C extends CubeShape>(cube: Shaped<Cube, C>, options: NoInfer<TileOptions<C>>): TileDeclaration<C> {
  if (typeof cube !== "object" || !cube?.attributes)
    throw new ModelError("tile() takes a cube first, and then its options.");
  return declaring(`A tile of ${cube.name}`, () => {
    checkOptions(options, TILE_OPTIONS);
    if (cube.isBasic) throw new ModelError('A basic cube has no pivot. Remove "basic: true" from it.');
    const { title, width, time, sort, filters, ...parts } = options;
    const grouped = [...(parts.rows ?? []), ...(parts.columns ?? [])].map(String);
    for (const name of grouped) known(name, "dimension", cube.attributes.keys());
    for (const name of parts.metrics) known(name, "metric", cube.metrics.keys());
    if (sort)
      known(String(sort.by), "row dimension or metric of this tile", [
        ...(parts.rows ?? []).map(String),
        ...parts.metrics,
      ]);
    if (time)
      known(
        time,
        "time dimension",
        [...cube.dimensions.values()].flatMap((one) => (one.time ? one.name : [])),
      );
    if (parts.view === "headline" && grouped.length > 0)
      throw new ModelError("A headline has no rows or columns. Remove them.");
    const report = reportForm.parse({
      ...parts,
      cube: cube.name,
      view: parts.view ?? (grouped.length === 0 ? "headline" : "chart"),
      filters: filtersOf([cube], filters),
      sort: sort && { member: sort.by, descending: sort.descending, column: sort.column },
    });
    return { cube, tile: { title, width, time, report } };
  });
}

/**
 * A grid of tiles under one range of dates and shared filters. List it in the model's `dashboards`.
 *
 * @example
 * dashboard("trade", { tiles: [tile(sales, { metrics: ["revenue"] })] });
 */
export function dashboard<const Tiles extends readonly TileDeclaration[]>(
  name: string,
  options: Omit<DashboardOptions<NonNullable<Tiles[number]["cube"]["shape"]>>, "tiles"> & { readonly tiles: Tiles },
): Dashboard {
  return declaring(`Dashboard ${name}`, () => {
    checkOptions(options, DASHBOARD_OPTIONS);
    const { range, compare, tiles, title, description, roles } = options;
    if (tiles.length === 0 || tiles.length > MAX_TILES)
      throw new ModelError(`It needs from 1 to ${MAX_TILES} tiles, not ${tiles.length}.`);
    const own = described(name, { title, description, roles });
    const filters = filtersOf(
      tiles.map(({ cube }) => cube),
      options.filters,
    );
    const definition = dashboardForm.safeParse({
      title: own.title,
      description,
      range,
      compare,
      filters,
      tiles: tiles.map((one) => one.tile),
    }).data;
    if (!definition || (typeof range === "object" && "from" in range && range.from > range.to))
      throw new ModelError("Its range needs two real dates, the earlier one first.");
    return { ...own, kind: "dashboard", definition };
  });
}
