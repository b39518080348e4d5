import { badInput } from "../common/errors.ts";
import type { Around } from "../load/page.ts";
import type { FieldsOf } from "../model/declare/path-types.ts";
import type { Direction, Entity, SetOperator } from "../model/types.ts";
import { objectInput } from "../query/input.ts";
import type { Placement } from "../query/paging/sort.ts";
import type { PlainRecordQuery, RecordField, RecordSelection } from "../query/types.ts";
import { type Binding, Query } from "./query.ts";
import type { EntityWhere, Exactly, RecordOf, Selection, SortField } from "./types.ts";

function fieldOf(entity: Entity, name: string, wanted: unknown): RecordField {
  const relation = entity.relations.get(name);
  if (relation?.many) {
    const { select, ...query } = objectInput(wanted, name);
    return { many: name, query: { ...query, select: recordSelection(relation.target, select) } };
  }
  if (relation) return { one: name, select: recordSelection(relation.target, wanted) };
  const variants = entity.polymorphics.get(name)?.variants;
  if (!variants) return { field: name };
  const byEntity = objectInput(wanted, name);
  return {
    oneOf: name,
    select: Object.fromEntries(
      [...variants].map(([key, { target }]) => [key, recordSelection(target, byEntity[key] ?? {})]),
    ),
  };
}

/** From `{ name: true, album: { title: true } }` to the engine's form. */
export function recordSelection(entity: Entity, select: unknown): RecordSelection {
  const wanted = Object.entries(objectInput(select, `The selection of ${entity.name}`)).filter(([, value]) => value);
  return Object.fromEntries(wanted.map(([name, value]) => [name, fieldOf(entity, name, value)]));
}

type KeyOf<G, N> = { readonly [F in keyof FieldsOf<G, N>]?: string | number };

/** Where a record stands in an order, counted from 1, and its neighbours there. */
export interface Neighbours<T> {
  readonly position: number;
  readonly previous: T | null;
  readonly next: T | null;
}

/** A query of records. Each method returns a new one. */
export class EntityQuery<G, N, S> extends Query<RecordOf<G, N, S>> {
  readonly #entity: Entity;
  readonly #own: PlainRecordQuery;

  constructor(binding: Binding, entity: Entity, query: PlainRecordQuery = { select: {} }) {
    super(binding, { entity: entity.name, ...query });
    this.#entity = entity;
    this.#own = query;
  }

  /** Adds to the selection. */
  select<const More extends Selection<G, N>>(
    select: More & Exactly<More, Selection<G, N>>,
  ): EntityQuery<G, N, Omit<S, keyof More> & More> {
    return this.#with({ select: { ...this.#own.select, ...recordSelection(this.#entity, select) } });
  }

  /** Adds a filter to those so far. */
  where(filter: EntityWhere<G, N>): EntityQuery<G, N, S> {
    return this.#with({ where: this.both(this.#own.where, filter) });
  }

  /** Adds a sort after those so far. */
  orderBy(
    field: SortField<G, N>,
    direction: Direction = "ASC",
    placement: Omit<Placement, "direction"> = {},
  ): EntityQuery<G, N, S> {
    return this.#with({ orderBy: [...(this.#own.orderBy ?? []), { field, direction, ...placement }] });
  }

  /** Adds an order that the model names. */
  orderByNamed(name: string, direction: Direction = "ASC"): EntityQuery<G, N, S> {
    return this.#with({ orderBy: [...(this.#own.orderBy ?? []), { field: name, direction }] });
  }

  /** Keeps the first record, in the order of the query, for each value of these fields. */
  distinctOn(...fields: SortField<G, N>[]): EntityQuery<G, N, S> {
    return this.#with({ distinctOn: fields });
  }

  /** Keeps at most this many records. */
  limit(count: number): EntityQuery<G, N, S> {
    return this.#with({ first: count });
  }

  /** Skips this many records. */
  offset(count: number): EntityQuery<G, N, S> {
    return this.#with({ offset: count });
  }

  /** Relay's arguments, and whether `page()` counts all rows. */
  paged(page: Pick<PlainRecordQuery, "first" | "after" | "last" | "before" | "totalCount">): EntityQuery<G, N, S> {
    return this.#with(page);
  }

  /** One record by its key, whatever the filter. */
  find(key: KeyOf<G, N>): Promise<RecordOf<G, N, S> | null>;
  find(key: Readonly<Record<string, unknown>>): Promise<unknown> {
    return this.binding.engine.loader(this.binding.options).record(this.#entity.name, key, this.#own.select ?? {});
  }

  /** A record's place among all of this query's, whatever its limit. Null if it is not one of them. */
  around(key: KeyOf<G, N>, options?: { readonly wrap?: boolean }): Promise<Neighbours<RecordOf<G, N, S>> | null>;
  async around(
    key: Readonly<Record<string, unknown>>,
    { wrap }: { readonly wrap?: boolean } = {},
  ): Promise<Around | null> {
    const { select = {}, where, orderBy, distinctOn, from, afterKey, beforeKey } = this.#own;
    const query = { entity: this.#entity.name, where, orderBy, distinctOn, from, afterKey, beforeKey };
    const { around } = await this.binding.engine
      .loader(this.binding.options)
      .page({ ...query, around: { own: { key, wrap, select } } });
    return around?.own ?? null;
  }

  /** Keeps the records that the order puts after the one with this key, which need not pass the filter. */
  after(key: KeyOf<G, N>): EntityQuery<G, N, S> {
    return this.#with({ afterKey: key });
  }

  /** Keeps the records that the order puts before the one with this key, which need not pass the filter. */
  before(key: KeyOf<G, N>): EntityQuery<G, N, S> {
    return this.#with({ beforeKey: key });
  }

  /** The records of either query, each once. The result has this query's selection, and takes an order and a limit of its own. */
  union<Other>(other: EntityQuery<G, N, Other>): EntityQuery<G, N, S> {
    return this.#combined("union", other);
  }

  /** As `union`, but a record that is in both comes twice. */
  unionAll<Other>(other: EntityQuery<G, N, Other>): EntityQuery<G, N, S> {
    return this.#combined("unionAll", other);
  }

  /** The records that are in both queries. */
  intersect<Other>(other: EntityQuery<G, N, Other>): EntityQuery<G, N, S> {
    return this.#combined("intersect", other);
  }

  /** The records of this query that the other lacks. */
  except<Other>(other: EntityQuery<G, N, Other>): EntityQuery<G, N, S> {
    return this.#combined("except", other);
  }

  #combined<Other>(operator: SetOperator, other: EntityQuery<G, N, Other>): EntityQuery<G, N, S> {
    if (!(other instanceof EntityQuery) || other.#entity !== this.#entity)
      throw badInput(`${operator}() takes another query on ${this.#entity.name}.`);
    const operands = [this.#own, other.#own].map(({ select: _, totalCount: __, ...records }) => records);
    return new EntityQuery(this.binding, this.#entity, { select: this.#own.select, from: { operator, operands } });
  }

  #with<Next = S>(change: PlainRecordQuery): EntityQuery<G, N, Next> {
    return new EntityQuery(this.binding, this.#entity, { ...this.#own, ...structuredClone(change) });
  }
}
