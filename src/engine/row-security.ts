// The database's own row security. It is applied as a statement runs, so no stored result may stand in for that statement.
import { LRUCache } from "lru-cache";
import type { Runner } from "../backend/driver.ts";
import type { Statement } from "../backend/statement.ts";
import type { Engine } from "./engine.ts";

const TRUSTED_MILLISECONDS = 1000;

/** The names that row security covers in one database, for the service's user. */
export class SecuredNames {
  readonly #pattern?: RegExp;

  constructor(names: readonly string[]) {
    const choices = names.map((name) => {
      const literal = name.replaceAll('"', '""').replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
      // An operator needs no space around it.
      return /[\p{L}\p{N}]/u.test(name) ? `(?<![\\p{L}\\p{N}_])${literal}(?![\\p{L}\\p{N}_])` : literal;
    });
    if (names.length > 0) this.#pattern = new RegExp(choices.join("|"), "iu");
  }

  get isEmpty(): boolean {
    return !this.#pattern;
  }

  /** By its text, so that the model's own SQL counts too. A column of the same name errs on the safe side. */
  covers({ text }: Statement): boolean {
    return this.#pattern?.test(text) ?? false;
  }
}

export class RowSecurity {
  readonly #engine: Engine;
  readonly #recent: LRUCache<string, SecuredNames>;

  constructor(engine: Engine) {
    this.#engine = engine;
    this.#recent = new LRUCache({
      max: 10_000,
      ttl: TRUSTED_MILLISECONDS,
      // A cached answer outlives its database.
      allowStaleOnFetchRejection: true,
      fetchMethod: (database: string) => this.now(engine.database(database).reader()),
    });
  }

  async now(server: Runner): Promise<SecuredNames> {
    return new SecuredNames(await this.#engine.backend.introspector.securedNames(server));
  }

  /** As they were at most a second ago, for answers that are not to ask the database each time. */
  lately(database: string): Promise<SecuredNames> {
    return this.#recent.forceFetch(database);
  }
}
