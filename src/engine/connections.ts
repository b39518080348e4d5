import type { Database, Lease, Runner } from "../backend/driver.ts";
import type { Gate } from "../backend/gate.ts";

/** Who holds connections: the queue is shared between callers, and each request has a gate of its own before it. */
export interface Holder {
  readonly caller?: string;
  readonly signal?: AbortSignal;
  readonly request: Gate;
}

/** The servers that one session reads: each database's, chosen once. With a purpose, each is held in one snapshot. */
export class Connections {
  readonly purpose?: "snapshot" | "stream";
  readonly holder: Holder;
  readonly #readers: Map<Database, Runner> = new Map();
  readonly #leases: Map<Database, Promise<Lease>> = new Map();
  #users = 0;

  constructor(holder: Holder, purpose?: "snapshot" | "stream") {
    this.purpose = purpose;
    this.holder = holder;
  }

  to(database: Database): Runner | Promise<Runner> {
    const { caller, signal } = this.holder;
    if (!this.purpose) {
      const reader = this.#readers.get(database) ?? database.reader(caller);
      this.#readers.set(database, reader);
      return { run: (statement, own, intake) => this.#inTurn(() => reader.run(statement, own, intake), own) };
    }
    // A sibling of a load that failed may still be at work. A connection taken now would never be given back.
    if (this.#users === 0) throw new Error("The snapshot of this request has ended.");
    const lease = this.#leases.get(database) ?? database.hold(this.purpose, signal, caller);
    this.#leases.set(database, lease);
    return lease;
  }

  /** Runs `work` on a snapshot of its own, which takes one of the request's places however many databases it reads. */
  inSnapshot<T>(work: (snapshot: Connections) => Promise<T>): Promise<T> {
    if (this.purpose) return this.during(() => work(this));
    const snapshot = new Connections(this.holder, "snapshot");
    return this.#inTurn(() => snapshot.during(() => work(snapshot)), this.holder.signal);
  }

  /** A request waits for itself without a limit, since each statement before it has one. */
  async #inTurn<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const { request } = this.holder;
    await request.enter(Infinity, signal);
    try {
      return await work();
    } finally {
      request.leave();
    }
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
