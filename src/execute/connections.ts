import { querySignature } from "../common/json.ts";
import { Semaphore } from "../common/semaphore.ts";
import type { Caller } from "../model/types.ts";
import type { Database, Lease, Runner } from "../postgres/driver/types.ts";
import type { RequestSettings } from "./settings.ts";

/** The claims by which issuers say whose token it is. */
const IDENTITY_CLAIMS: readonly string[] = ["sub", "client_id", "azp"];
/** These differ between one caller's tokens. */
const PASSING_CLAIMS: readonly string[] = ["exp", "iat", "nbf", "jti"];

/** Equal for the requests of one caller. Undefined for a caller of whom nothing is known. */
export function callerId({ id, claims = {} }: Caller = {}): string | undefined {
  if (id !== undefined) return id;
  const named = IDENTITY_CLAIMS.map((name) => claims[name]).find((value) => value !== undefined);
  if (named !== undefined) return String(named);
  const lasting = Object.entries(claims).filter(([name]) => !PASSING_CLAIMS.includes(name));
  return lasting.length > 0 ? querySignature(lasting) : undefined;
}

export function requesterOf(
  { maxRequestConnections: permits }: RequestSettings,
  caller?: Caller,
  signal?: AbortSignal,
): Requester {
  return { caller: callerId(caller), signal, request: new Semaphore({ permits, maxWaiting: Infinity }, "") };
}

/** Who holds connections: the queue is shared between callers, and each request has a semaphore of its own before it. */
export interface Requester {
  readonly caller?: string;
  readonly signal?: AbortSignal;
  readonly request: Semaphore;
}

/** The servers that one session reads: each database's, chosen once. With a purpose, each is held in one snapshot. */
export class Connections {
  readonly purpose?: "snapshot" | "stream";
  readonly requester: Requester;
  readonly #readers: Map<Database, Runner> = new Map();
  readonly #leases: Map<Database, Promise<Lease>> = new Map();
  #users = 0;

  constructor(requester: Requester, purpose?: "snapshot" | "stream") {
    this.purpose = purpose;
    this.requester = requester;
  }

  to(database: Database): Runner | Promise<Runner> {
    const { caller, signal } = this.requester;
    if (!this.purpose) {
      const reader = this.#readers.get(database) ?? database.reader(caller);
      this.#readers.set(database, reader);
      return { run: (statement, own, admit) => this.#inTurn(() => reader.run(statement, own, admit), own) };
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
    const snapshot = new Connections(this.requester, "snapshot");
    return this.#inTurn(() => snapshot.during(() => work(snapshot)), this.requester.signal);
  }

  /** A request waits for itself without a limit, since each statement before it has one. */
  async #inTurn<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const { request } = this.requester;
    await request.acquire(Infinity, signal);
    try {
      return await work();
    } finally {
      request.release();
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
