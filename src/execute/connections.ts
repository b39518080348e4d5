import { querySignature } from "../common/json.ts";
import type { Caller } from "../model/types.ts";
import type { Database, Lease, Runner } from "../postgres/driver/types.ts";
import { Limiter } from "./concurrency.ts";
import type { RequestSettings } from "./settings.ts";

/** The claims by which issuers say whose token it is. */
const IDENTITY_CLAIMS: readonly string[] = ["sub", "client_id", "azp"];
/** These claims differ between the tokens of one caller. */
const PER_TOKEN_CLAIMS: readonly string[] = ["exp", "iat", "nbf", "jti"];

/** Equal for the requests of one caller. Undefined for a caller of whom nothing is known. */
export function callerId({ id, claims = {} }: Caller = {}): string | undefined {
  if (id !== undefined) return id;
  const named = IDENTITY_CLAIMS.map((name) => claims[name]).find((value) => value !== undefined);
  if (named !== undefined) return String(named);
  const lasting = Object.entries(claims).filter(([name]) => !PER_TOKEN_CLAIMS.includes(name));
  return lasting.length > 0 ? querySignature(lasting) : undefined;
}

export function requesterOf(
  { maxRequestConnections }: RequestSettings,
  caller?: Caller,
  signal?: AbortSignal,
): Requester {
  return { caller: callerId(caller), signal, limiter: new Limiter(maxRequestConnections) };
}

/** Who asks for connections. The pool's queue is shared fairly between callers. */
interface Requester {
  readonly caller?: string;
  readonly signal?: AbortSignal;
  /** Bounds the connections of this one request. Its wait needs no timeout, since each statement ahead has one. */
  readonly limiter: Limiter;
}

/** The server that one request reads for each database. With a `purpose`, each is read on one connection, in one snapshot. */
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
    const { caller, signal, limiter } = this.requester;
    if (!this.purpose) {
      const reader = this.#readers.get(database) ?? database.reader(caller);
      this.#readers.set(database, reader);
      return { run: (statement, own, admit) => limiter.run(() => reader.run(statement, own, admit), own) };
    }
    // A sibling of a load that failed may still be at work. A connection taken now would never be given back.
    if (this.#users === 0) throw new Error("The snapshot of this request has ended.");
    const lease = this.#leases.get(database) ?? database.hold(this.purpose, signal, caller);
    this.#leases.set(database, lease);
    return lease;
  }

  /** Runs `work` on a snapshot of its own, which takes one of the request's permits however many databases it reads. */
  inSnapshot<T>(work: (snapshot: Connections) => Promise<T>): Promise<T> {
    if (this.purpose) return this.during(() => work(this));
    const snapshot = new Connections(this.requester, "snapshot");
    return this.requester.limiter.run(() => snapshot.during(() => work(snapshot)), this.requester.signal);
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
