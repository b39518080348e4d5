import type { Weekday } from "../common/calendar.ts";
import { badInput } from "../common/errors.ts";
import type { CubeShape } from "../model/declare/cube.ts";
import type { Cube, CubeOrderBy, Direction, Where } from "../model/types.ts";
import { type Dataset, fetchDataset } from "../pivot/dataset/dataset.ts";
import { fetchPivot } from "../pivot/fetch-pivot.ts";
import type { Pivot, PivotLayout, PivotQuery } from "../pivot/types.ts";
import { groupKeys } from "../query/resolved/key.ts";
import type { CellReference, PlainCubeQuery, RowField, TopValues } from "../query/types.ts";
import { recordSelection } from "./entity-query.ts";
import { type Binding, Query } from "./query.ts";
import type {
  CubeHaving,
  CubeWhere,
  DimensionName,
  DimensionValue,
  Exactly,
  MetricName,
  PageOf,
  RecordOf,
  Selection,
  Shapes,
  ValueOfMetric,
} from "./types.ts";

export type Layout<C extends CubeShape> = PivotLayout & {
  readonly rows?: readonly DimensionName<C>[];
  readonly columns?: readonly DimensionName<C>[];
  readonly metrics: readonly MetricName<C>[];
};

/** One number of a row, named as `selectAs` takes it. With no metric, it stands for the cell at `at`. */
interface NumberOf<C extends CubeShape> {
  readonly metric?: MetricName<C>;
  readonly args?: Readonly<Record<string, unknown>>;
  readonly where?: CubeWhere<C>;
  readonly at?: CellReference;
}

type Adding<Row, More> = { [K in keyof (Omit<Row, keyof More> & More)]: (Omit<Row, keyof More> & More)[K] };
type EntityOf<C extends CubeShape, D> = D extends keyof Shapes<C>
  ? Extract<Shapes<C>[D], { graph: unknown; entity: unknown }>
  : never;
type SelectionAt<C extends CubeShape, D> = Selection<EntityOf<C, D>["graph"], EntityOf<C, D>["entity"]>;

/** A query of a cube. Each method returns a new one. */
export class CubeQuery<C extends CubeShape, Row> extends Query<Row> {
  readonly #cube: Cube;
  readonly #own: PlainCubeQuery;

  constructor(binding: Binding, cube: Cube, query: PlainCubeQuery = { select: {} }) {
    super(binding, { cube: cube.name, ...query });
    this.#cube = cube;
    this.#own = query;
  }

  /** Adds dimensions. Rows hold each, and a level's ancestors too. */
  groupBy<D extends DimensionName<C> & string>(
    ...names: D[]
  ): CubeQuery<C, Adding<Row, { [K in D]: DimensionValue<C, K> }>> {
    const keys = groupKeys(this.binding.engine.context(this.binding.options.caller), this.#cube, names, []);
    const fields = Object.fromEntries(keys.map(({ attribute: { name } }) => [name, { dimension: name }]));
    return this.#with({
      groupBy: [...(this.#own.groupBy ?? []), ...names],
      select: { ...fields, ...this.#own.select },
    });
  }

  /** Adds these metrics to each row. */
  select<M extends MetricName<C>>(...metrics: M[]): CubeQuery<C, Adding<Row, { [K in M]: ValueOfMetric<C, K> }>> {
    return this.#selecting(Object.fromEntries(metrics.map((metric) => [metric, { metric }])));
  }

  /**
   * Adds a metric under another name: with arguments, its own filter, or at another cell.
   *
   * @example
   * query.selectAs("lastYear", "revenue", { at: { kind: "prior", unit: "YEAR" } })
   */
  selectAs<Alias extends string, M extends MetricName<C>, const At extends CellReference | undefined = undefined>(
    alias: Alias,
    metric: M,
    options: {
      readonly args?: Readonly<Record<string, unknown>>;
      readonly where?: CubeWhere<C>;
      readonly at?: At;
    } = {},
  ): CubeQuery<
    C,
    Adding<
      Row,
      { [K in Alias]: At extends { kind: "share" | "change" | "rank" } ? number | null : ValueOfMetric<C, M> }
    >
  > {
    return this.#selecting({ [alias]: { metric, ...this.#withOwnWhere(options) } });
  }

  /** Loads a grouped entity dimension's record, in place of its key. */
  include<D extends keyof Shapes<C> & string, const S extends SelectionAt<C, D>>(
    dimension: D,
    select: S & Exactly<S, SelectionAt<C, D>>,
  ): CubeQuery<C, Adding<Row, { [K in D]: RecordOf<EntityOf<C, D>["graph"], EntityOf<C, D>["entity"], S> | null }>> {
    const entity = this.#cube.dimensions.get(dimension)?.entity?.target;
    if (!entity) throw badInput(`${dimension} is not an entity dimension, so it has no record to include.`);
    return this.#selecting({ [dimension]: { dimension, select: recordSelection(entity, select) } });
  }

  /** Adds the cube inside each row's cell. */
  breakdown<Alias extends string, Inner>(
    alias: Alias,
    build: (cell: CubeQuery<C, unknown>) => CubeQuery<C, Inner>,
  ): CubeQuery<C, Adding<Row, { [K in Alias]: PageOf<Inner> }>> {
    return this.#selecting({ [alias]: { breakdown: build(new CubeQuery(this.binding, this.#cube)).#own } });
  }

  /** Adds the facts of each row's cell, or of one of its numbers, as a query on the fact entity reads them. */
  records<Alias extends string, Inner>(
    alias: Alias,
    facts: Query<Inner>,
    of?: NumberOf<C>,
  ): CubeQuery<C, Adding<Row, { [K in Alias]: PageOf<Inner> }>> {
    const saved = facts.toJSON();
    if (!("entity" in saved) || this.#cube.kind !== "facts" || saved.entity !== this.#cube.entity.name) {
      throw badInput(`records() takes a query on the entity that holds the facts of ${this.#cube.name}.`);
    }
    const { version: _, entity: __, ...records } = saved;
    return this.#selecting({ [alias]: { records, ...(of && { of: this.#withOwnWhere(of) }) } });
  }

  /** Adds the filter that selects exactly each row's facts. */
  withCoordinates(): CubeQuery<C, Adding<Row, { coordinates: CubeWhere<C> }>> {
    return this.#selecting({ coordinates: { coordinates: true } });
  }

  /**
   * Adds the filter that selects exactly the facts behind one of each row's numbers.
   *
   * @example
   * query.coordinatesAs("lastYearInUsa", { metric: "usaRevenue", at: { kind: "prior", unit: "YEAR" } })
   */
  coordinatesAs<Alias extends string>(
    alias: Alias,
    of: NumberOf<C>,
  ): CubeQuery<C, Adding<Row, { [K in Alias]: CubeWhere<C> }>> {
    return this.#selecting({ [alias]: { coordinates: this.#withOwnWhere(of) } });
  }

  /** Adds a filter on facts to those so far. */
  where(filter: CubeWhere<C>): CubeQuery<C, Row> {
    return this.#with({ where: this.both(this.#own.where, filter) });
  }

  /** Adds a filter on rows to those so far. */
  having(filter: CubeHaving<C>): CubeQuery<C, Row> {
    return this.#with({ having: this.both(this.#own.having, filter) });
  }

  /** Adds a sort after those so far. */
  orderBy(
    field: (DimensionName<C> | MetricName<C>) & string,
    direction: Direction = "ASC",
    more: Omit<CubeOrderBy, "field" | "direction" | "where"> & { readonly where?: CubeWhere<C> } = {},
  ): CubeQuery<C, Row> {
    return this.#with({ orderBy: [...(this.#own.orderBy ?? []), { field, direction, ...this.#withOwnWhere(more) }] });
  }

  /**
   * Keeps the `count` best values of a grouped dimension, and merges the others into one row, where `isOther` is true.
   *
   * @example
   * query.groupBy("genre").select("revenue").top("genre", 5, "revenue")
   */
  top(
    dimension: DimensionName<C> & string,
    count: number,
    by: MetricName<C>,
    more: Pick<TopValues, "direction" | "args"> & { readonly where?: CubeWhere<C> } = {},
  ): CubeQuery<C, Adding<Row, { isOther: boolean }>> {
    const top = [...(this.#own.top ?? []), { dimension, count, by, ...this.#withOwnWhere(more) }];
    return this.#with({ top, select: { isOther: { isOther: true }, ...this.#own.select } });
  }

  /** Groups a number, or a time's hours, minutes or seconds, in steps of `width`. */
  bins(dimension: DimensionName<C> & string, width: number | string): CubeQuery<C, Row> {
    return this.#with({ bins: [...(this.#own.bins ?? []), { dimension, width }] });
  }

  /** Adds whether each row merges the other values of this dimension, for a query with several `top`s. */
  isOtherAs<Alias extends string>(
    alias: Alias,
    dimension: DimensionName<C> & string,
  ): CubeQuery<C, Adding<Row, { [K in Alias]: boolean }>> {
    return this.#selecting({ [alias]: { isOther: dimension } });
  }

  /** Adds whether the filter or the clock cuts each row's period. */
  withIsPartial(): CubeQuery<C, Adding<Row, { isPartial: boolean }>> {
    return this.#selecting({ isPartial: { isPartial: true } });
  }

  /** The time zone and the first weekday that periods and time filters go by. */
  calendar(calendar: { readonly timeZone?: string; readonly weekStart?: Weekday }): CubeQuery<C, Row> {
    return this.#with(calendar);
  }

  /** Adds a row for each period or bin that has no facts. */
  fill(fill = true): CubeQuery<C, Row> {
    return this.#with({ fill });
  }

  /** Adds rows for every value of these grouped dimensions, with facts or none. */
  fillAcross(...dimensions: (DimensionName<C> & string)[]): CubeQuery<C, Row> {
    return this.#with({ fillAcross: [...(this.#own.fillAcross ?? []), ...dimensions] });
  }

  /** Keeps at most this many rows. */
  limit(count: number): CubeQuery<C, Row> {
    return this.#with({ first: count });
  }

  /** Skips this many rows. */
  offset(count: number): CubeQuery<C, Row> {
    return this.#with({ offset: count });
  }

  /** Relay's arguments, and whether `page()` counts all rows. */
  paged(page: Pick<PlainCubeQuery, "first" | "after" | "last" | "before" | "totalCount">): CubeQuery<C, Row> {
    return this.#with(page);
  }

  /** Metrics over all facts that pass the filter. */
  totals<M extends MetricName<C>>(...metrics: M[]): Promise<{ [K in M]: ValueOfMetric<C, K> }>;
  async totals(...metrics: string[]): Promise<unknown> {
    const { where, timeZone, weekStart } = this.#own;
    const totals = Object.fromEntries(metrics.map((metric) => [metric, { metric }]));
    return (
      await this.binding.engine
        .loader(this.binding.options)
        .page({ cube: this.#cube.name, where, timeZone, weekStart, totals })
    ).totals;
  }

  /** A pivot under this query's filters, calendar, fill, top and bins. The layout's own `where` is added to the query's. */
  pivot(
    layout: Layout<C> &
      Pick<PivotQuery, "rowOrder" | "columnOrder" | "show" | "priorUnit" | "priorPeriods" | "markPartial"> & {
        readonly where?: CubeWhere<C>;
      },
  ): Promise<Pivot> {
    const { where, having, timeZone, weekStart, fill, fillAcross, top, bins } = this.#own;
    return fetchPivot(this.binding.engine.loader(this.binding.options), this.#cube.name, {
      having,
      timeZone,
      weekStart,
      fill,
      fillAcross,
      top,
      bins,
      ...layout,
      where: layout.where ? this.both(where, layout.where) : where,
    });
  }

  /** Fetches the grouped dimensions and selected metrics once, to slice and pivot them in memory. */
  dataset(): Promise<Dataset<Layout<C> & { readonly where?: CubeWhere<C> }>> {
    return fetchDataset(this.binding.engine.loader(this.binding.options), this.#cube.name, this.#own);
  }

  #withOwnWhere<Rest extends { readonly where?: CubeWhere<C> }>({
    where,
    ...rest
  }: Rest): Omit<Rest, "where"> & { readonly where?: Where } {
    return { ...rest, ...(where && { where: this.both(undefined, where) }) };
  }

  #selecting<Next>(fields: Readonly<Record<string, RowField>>): CubeQuery<C, Next> {
    return this.#with({ select: { ...this.#own.select, ...fields } });
  }

  #with<Next = Row>(change: PlainCubeQuery): CubeQuery<C, Next> {
    return new CubeQuery(this.binding, this.#cube, { ...this.#own, ...structuredClone(change) });
  }
}
