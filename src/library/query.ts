import { badInput, CuboidError } from "../common/errors.ts";
import type { Engine } from "../engine.ts";
import type { SessionOptions } from "../execute/request.ts";
import type { Page } from "../load/page.ts";
import { DEFAULT_BATCH_SIZE, openCursor, type RowCursor, streamBatches } from "../load/row-cursor.ts";
import type { Where } from "../model/types.ts";
import type { Statement } from "../postgres/statement.ts";
import { filterInput, integerInput } from "../query/input.ts";
import type { RootQuery } from "../query/types.ts";
import type { SavedQuery } from "./saved-query.ts";
import type { PageOf } from "./types.ts";

export interface Binding {
  readonly engine: Engine;
  readonly options: SessionOptions;
}

export interface BatchOptions {
  readonly size?: number;
  /** "cursor" reads one snapshot and holds a connection. "keyset" holds none between batches, and sees later writes. */
  readonly by?: "cursor" | "keyset";
}

/** What every query can do. `T` is the type of its rows, which the builders work out from the model. */
export class Query<T> implements AsyncIterable<T> {
  protected readonly binding: Binding;
  protected readonly query: RootQuery;

  constructor(binding: Binding, query: RootQuery) {
    this.binding = binding;
    this.query = query;
  }

  /** Plain JSON, which `fromJSON` reads back. */
  toJSON(): SavedQuery {
    return structuredClone({ version: 1, ...this.query });
  }

  /** The statement for its rows. Associations take further ones. */
  async toSQL(): Promise<Statement> {
    return this.binding.engine.loader(this.binding.options).statementFor(this.query);
  }

  /** One page, with its cursors and totals. */
  page(): Promise<PageOf<T>>;
  page(): Promise<PageOf<unknown>> {
    return this.#page(this.query);
  }

  /** Every row, or `limit` of them. Past `maxRows` it fails; it never cuts the result. */
  fetch(): Promise<readonly T[]>;
  async fetch(): Promise<readonly unknown[]> {
    const { query } = this;
    if (query.last !== undefined && query.last !== null) return (await this.#page(query)).nodes;
    const { maxRows } = this.binding.engine.settings;
    const first = Math.min(query.first ?? Infinity, maxRows + 1);
    const { nodes } = await this.#page({ ...query, stream: true, first: Number.isFinite(first) ? first : undefined });
    if (nodes.length <= maxRows) return nodes;
    throw new CuboidError("LIMIT_EXCEEDED", `The result has over ${maxRows} rows. Read it with for await.`);
  }

  /** Every row, in batches, with associations loaded for each batch. */
  batches(options?: BatchOptions): AsyncGenerator<readonly T[]>;
  batches({ size = DEFAULT_BATCH_SIZE, by = "cursor" }: BatchOptions = {}): AsyncGenerator<readonly unknown[]> {
    const { engine, options } = this.binding;
    return by === "cursor" ? streamBatches(engine.loader(options), this.query, size) : this.#pages(size);
  }

  /** The rows one by one, read in batches. */
  async *rows(options?: BatchOptions): AsyncGenerator<T> {
    for await (const batch of this.batches(options)) yield* batch;
  }

  /** Lets `for await` read the query as `rows` does. */
  [Symbol.asyncIterator](): AsyncGenerator<T> {
    return this.rows();
  }

  /** A cursor that can fetch and move both ways. Close it when you are done. */
  cursor(): Promise<RowCursor<T>>;
  cursor(): Promise<RowCursor<unknown>> {
    return openCursor(this.binding.engine.loader(this.binding.options), this.query, true);
  }

  /** Both filters, without the conditions whose value is undefined: JSON could not hold those. */
  protected both(earlier: Where | null | undefined, filter: unknown): Where {
    const added = structuredClone(filterInput(this.binding.engine.context(), filter, "A filter"));
    return earlier ? { and: [earlier, added] } : added;
  }

  #page(query: RootQuery): Promise<Page> {
    return this.binding.engine.loader(this.binding.options).page(query);
  }

  async *#pages(size: number): AsyncGenerator<readonly unknown[]> {
    integerInput(size, "A batch's size", 1, Number.MAX_SAFE_INTEGER);
    let { after, offset } = this.query;
    for (let left = this.query.first ?? Infinity; left > 0; left -= size) {
      // One row more than the batch shows whether a cursor can tell the next row from its last.
      const page = await this.#page({ ...this.query, first: Math.min(size + 1, left), stream: true, after, offset });
      const hasMore = page.nodes.length > size;
      if (hasMore && page.cursorAt(size - 1) === page.cursorAt(size))
        throw badInput(
          'Two records have the same key, so batches by "keyset" would lose some. Use by: "cursor", or give the entity a key that is unique.',
        );
      if (page.nodes.length > 0) yield page.nodes.slice(0, size);
      if (!hasMore) return;
      [after, offset] = [page.cursorAt(size - 1), undefined];
    }
  }
}
