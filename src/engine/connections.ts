import type { Database, Lease, Runner } from "../backend/driver.ts";

/** The servers that one session reads: each database's, chosen once. With a purpose, each is held in one snapshot. */
export class Connections {
  readonly purpose?: "snapshot" | "stream";
  readonly #signal?: AbortSignal;
  readonly #readers: Map<Database, Runner> = new Map();
  readonly #leases: Map<Database, Promise<Lease>> = new Map();
  #users = 0;

  constructor(purpose?: "snapshot" | "stream", signal?: AbortSignal) {
    this.purpose = purpose;
    this.#signal = signal;
  }

  to(database: Database): Runner | Promise<Runner> {
    if (!this.purpose) {
      const reader = this.#readers.get(database) ?? database.reader();
      this.#readers.set(database, reader);
      return reader;
    }
    // A sibling of a load that failed may still be at work. A connection taken now would never be given back.
    if (this.#users === 0) throw new Error("The snapshot of this request has ended.");
    const lease = this.#leases.get(database) ?? database.hold(this.purpose, this.#signal);
    this.#leases.set(database, lease);
    return lease;
  }

  /** Keeps the snapshots until the returned function, and that of every other user, is called. */
  retain(): () => Promise<void> {
    this.#users += 1;
    let isOver = false;
    return async () => {
      if (isOver) return;
      isOver = true;
      this.#users -= 1;
      if (this.#users > 0) return;
      const leases = [...this.#leases.values()];
      this.#leases.clear();
      await Promise.allSettled(leases.map(async (lease) => (await lease).release()));
    };
  }

  async during<T>(work: () => Promise<T>): Promise<T> {
    if (!this.purpose) return work();
    const release = this.retain();
    try {
      return await work();
    } finally {
      await release();
    }
  }
}
