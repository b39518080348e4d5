import type { FieldsOf } from "../model/declare/path-types.ts";
import type { Direction, Entity } from "../model/types.ts";
import type { Placement } from "../query/paging/sort.ts";
import type { PlainRecordQuery } from "../query/types.ts";
import { type Binding, Query } from "./query.ts";
import { recordSelection } from "./selection.ts";
import type { EntityWhere, Exactly, RecordOf, Selection, SortField } from "./types.ts";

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

  distinctOn(...fields: SortField<G, N>[]): EntityQuery<G, N, S> {
    return this.#with({ distinctOn: fields });
  }

  limit(count: number): EntityQuery<G, N, S> {
    return this.#with({ first: count });
  }

  offset(count: number): EntityQuery<G, N, S> {
    return this.#with({ offset: count });
  }

  /** Relay's arguments, and whether `page()` counts all rows. */
  paged(page: Pick<PlainRecordQuery, "first" | "after" | "last" | "before" | "totalCount">): EntityQuery<G, N, S> {
    return this.#with(page);
  }

  /** One record by its key, whatever the filter. */
  find(key: { readonly [F in keyof FieldsOf<G, N>]?: string | number }): Promise<RecordOf<G, N, S> | null>;
  find(key: Readonly<Record<string, unknown>>): Promise<unknown> {
    return this.binding.engine.session(this.binding.options).record(this.#entity.name, key, this.#own.select ?? {});
  }

  #with<Next = S>(change: PlainRecordQuery): EntityQuery<G, N, Next> {
    return new EntityQuery(this.binding, this.#entity, { ...this.#own, ...structuredClone(change) });
  }
}
