import { CuboidError } from "../../common/errors.ts";
import { connectionFailure } from "../connection/failures.ts";
import { Pool } from "./pool.ts";
import { Replicas } from "./replicas.ts";
import { PING } from "./statements.ts";
import type { Database, DatabaseAddress, DatabaseSettings, Lease, Runner, Warn } from "./types.ts";

/** The error for someone who runs a command, and so may see the server's address and its message. Neither holds the password. */
export function unreachable(description: string, error: unknown): CuboidError {
  const cause = error instanceof Error && error.cause instanceof Error && !("severity" in error) ? error.cause : error;
  const reason = connectionFailure(cause) ?? connectionFailure(error) ?? "it refused the URL's settings";
  const isQuotable = cause instanceof Error && ("severity" in cause || cause.message.endsWith("cannot be read"));
  const message = `Cannot connect to ${description}: ${reason}.${isQuotable ? ` (${cause.message})` : ""}`;
  return new CuboidError("DATABASE_UNAVAILABLE", message, { cause });
}

export class PostgresDatabase implements Database {
  readonly url: string;
  readonly description: string;
  readonly primary: Pool;
  readonly hasReplicas: boolean;
  readonly #replicas: Replicas;

  constructor({ url, replicas = [] }: DatabaseAddress, settings: DatabaseSettings, warn?: Warn) {
    this.url = url;
    this.hasReplicas = replicas.length > 0;
    this.primary = new Pool(url, settings, warn);
    this.description = this.primary.description;
    const pools = replicas.map((replica) => new Pool(replica, settings, warn));
    this.#replicas = new Replicas(this.primary, pools, settings.maxReplicaLagMilliseconds, warn);
  }

  reader(caller?: string): Runner {
    const pools = this.#candidates();
    return {
      run: (statement, signal, admit) => this.#onFirstLive(pools, (pool) => pool.run(statement, signal, admit, caller)),
    };
  }

  hold(purpose: "snapshot" | "stream", signal?: AbortSignal, caller?: string): Promise<Lease> {
    return this.#onFirstLive(this.#candidates(), (pool) => pool.hold(purpose, signal, caller));
  }

  async ping(): Promise<void> {
    await this.#onFirstLive(this.#candidates(), (pool) => pool.probe(PING, AbortSignal.timeout(2000)));
  }

  async connect(): Promise<void> {
    await this.#onFirstLive(this.#candidates(), (pool) => pool.probe(PING)).catch((error: unknown) => {
      throw unreachable(this.primary.description, error);
    });
  }

  async close(): Promise<void> {
    await Promise.all([this.#replicas.close(), this.primary.close()]);
  }

  #candidates(): Pool[] {
    return [...this.#replicas.inTurn(), this.primary];
  }

  async #onFirstLive<T>(pools: Pool[], act: (pool: Pool) => Promise<T>): Promise<T> {
    const [pool = this.primary] = pools;
    try {
      return await act(pool);
    } catch (error) {
      // A full queue has no cause: that server is alive, and its load must not move to the primary.
      const isDown = error instanceof CuboidError && error.code === "DATABASE_UNAVAILABLE" && error.cause !== undefined;
      if (!isDown || pool === this.primary) throw error;
      this.#replicas.drop(pool, error.message);
      if (pools[0] === pool) pools.shift();
      return this.#onFirstLive(pools, act);
    }
  }
}
