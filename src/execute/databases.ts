import { LRUCache } from "lru-cache";
import { CuboidError } from "../common/errors.ts";
import type { Model } from "../model/types.ts";
import { readSecuredNames, type SecuredNames } from "../postgres/catalogue/row-security.ts";
import type { Traits } from "../postgres/catalogue/traits.ts";
import { readTraits } from "../postgres/catalogue/traits.ts";
import type { Database } from "../postgres/driver/types.ts";

/** Table sizes drift slowly, and only choose between plans that give the same answer. */
export const TRAITS_LIFETIME: number = 10 * 60_000;
const SECURED_NAMES_LIFETIME = 1000;

/** An engine's databases by name, and what it remembers of their catalogues. */
export class Databases {
  readonly all: ReadonlyMap<string, Database>;
  readonly #traits: LRUCache<string, Traits>;
  readonly #securedNames: LRUCache<string, SecuredNames>;

  constructor(all: ReadonlyMap<string, Database>, model: Model) {
    this.all = all;
    this.#traits = new LRUCache({
      max: 10_000,
      ttl: TRAITS_LIFETIME,
      allowStale: true,
      fetchMethod: (name: string) => readTraits(this.get(name).reader(), model),
    });
    this.#securedNames = new LRUCache({
      max: 10_000,
      ttl: SECURED_NAMES_LIFETIME,
      // Cached answers are still served while the database is down.
      allowStaleOnFetchRejection: true,
      fetchMethod: (name: string) => readSecuredNames(this.get(name).reader()),
    });
  }

  get(name: string): Database {
    const database = this.all.get(name);
    if (database) return database;
    throw new CuboidError("DATABASE_UNAVAILABLE", `No database is named "${name}". Give the service a URL for it.`);
  }

  traits(name: string): Promise<Traits> {
    return this.#traits.forceFetch(name);
  }

  /** What row security covered at most a second ago, for answers that are not to ask the database each time. */
  securedNames(name: string): Promise<SecuredNames> {
    return this.#securedNames.forceFetch(name);
  }
}
