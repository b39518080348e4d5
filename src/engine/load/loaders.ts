import DataLoader from "dataloader";
import type { Parents } from "../../query/types.ts";

type Parent = Parents[number];

/** One request's DataLoaders: one for each distinct load, keyed by the parent's values. */
export class Loaders<Value> {
  readonly #loaders: Map<unknown, DataLoader<Parent, Value, string>> = new Map();

  load(id: unknown, parents: Parents, fetch: (batch: Parents) => Promise<readonly Value[]>): Promise<Value[]> {
    const loader =
      this.#loaders.get(id) ?? new DataLoader(fetch, { cacheKeyFn: (parent: Parent) => JSON.stringify(parent) });
    this.#loaders.set(id, loader);
    return Promise.all(parents.map((parent) => loader.load(parent)));
  }
}
