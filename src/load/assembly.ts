import DataLoader from "dataloader";
import { mapInTurns } from "../common/turns.ts";
import type { Row } from "../postgres/statement.ts";
import type { Parents } from "../query/types.ts";
import type { QueryLoader } from "./loader.ts";
import type { Node, Sized } from "./page.ts";

type Parent = Parents[number];

/** A nested list is loaded for many parents at once, each given by its key. A root query has one parent, with no key. */
export const ROOT: Parents = [[]];

/** One request's DataLoaders: one for each distinct load, keyed by the parent's values. */
export class DataLoaders<Value> {
  readonly #loaders: Map<unknown, DataLoader<Parent, Value, string>> = new Map();

  load(id: unknown, parents: Parents, fetch: (batch: Parents) => Promise<readonly Value[]>): Promise<Value[]> {
    const loader =
      this.#loaders.get(id) ?? new DataLoader(fetch, { cacheKeyFn: (parent: Parent) => JSON.stringify(parent) });
    this.#loaders.set(id, loader);
    return Promise.all(parents.map((parent) => loader.load(parent)));
  }
}

/** How one key of a selection gets its value: from the row itself, or from a load for all rows at once. */
export type FieldReader =
  | { readonly read: (row: Row) => unknown }
  | { readonly load: (loader: QueryLoader, rows: readonly Row[]) => Promise<readonly Sized<unknown>[]> };

const MAX_ROWS_WITHOUT_YIELDING = 10_001;

/** Turns rows into nodes, with one load per association for all of them. */
export async function assemble(
  loader: QueryLoader,
  readers: ReadonlyMap<string, FieldReader>,
  rows: readonly Row[],
): Promise<{ nodes: Node[]; sizes: number[] }> {
  const entries = [...readers].map(([alias, reader]) => ({ alias, read: "read" in reader ? reader.read : () => null }));
  const nodeOf = (row: Row): Node => {
    const node: Node = {};
    for (const { alias, read } of entries) node[alias] = read(row);
    return node;
  };
  // Yielding to the event loop would split DataLoader's batches, so only long lists do it.
  const nodes = rows.length > MAX_ROWS_WITHOUT_YIELDING ? await mapInTurns(rows, nodeOf) : rows.map(nodeOf);
  const sizes = rows.map(() => 1);
  const loads = [...readers].map(async ([alias, reader]) => {
    if (!("load" in reader) || rows.length === 0) return;
    for (const [index, { value, size }] of (await reader.load(loader, rows)).entries()) {
      const node = nodes[index];
      if (node) node[alias] = value;
      sizes[index] = (sizes[index] ?? 0) + size;
    }
  });
  await Promise.all(loads);
  loader.budget.checkSize(sizes.reduce((sum, size) => sum + size, 0));
  return { nodes, sizes };
}
