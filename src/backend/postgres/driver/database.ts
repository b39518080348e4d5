import { CuboidError } from "../../../common/errors.ts";
import type { Database, DatabaseAddress, DatabaseSettings, Lease, Runner } from "../../driver.ts";
import { Pool } from "./pool.ts";
import { Replicas } from "./replicas.ts";
import { PING } from "./statements.ts";

export class PostgresDatabase implements Database {
  readonly url: string;
  readonly primary: Pool;
  readonly hasReplicas: boolean;
  readonly #replicas: Replicas;

  constructor({ url, replicas = [] }: DatabaseAddress, settings: DatabaseSettings) {
    this.url = url;
    this.hasReplicas = replicas.length > 0;
    this.primary = new Pool(url, settings);
    const pools = replicas.map((replica) => new Pool(replica, settings));
    this.#replicas = new Replicas(this.primary, pools, settings.maxReplicaLagMilliseconds);
  }

  reader(): Runner {
    const pools = this.#candidates();
    return { run: (statement, signal) => this.#onFirstLive(pools, (pool) => pool.run(statement, signal)) };
  }

  hold(purpose: "snapshot" | "stream", signal?: AbortSignal): Promise<Lease> {
    return this.#onFirstLive(this.#candidates(), (pool) => pool.hold(purpose, signal));
  }

  async ping(): Promise<void> {
    await this.#onFirstLive(this.#candidates(), (pool) => pool.probe(PING, AbortSignal.timeout(2000)));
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
      this.#replicas.drop(pool);
      if (pools[0] === pool) pools.shift();
      return this.#onFirstLive(pools, act);
    }
  }
}
