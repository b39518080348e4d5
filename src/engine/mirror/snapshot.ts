import { MirrorRefusal } from "../../backend/duckdb/sql/refusal.ts";
import type { StoreConnection } from "../../backend/duckdb/store/store.ts";
import { Gate } from "../../backend/gate.ts";
import type { Versions } from "./copy.ts";
import type { LiveCopy } from "./mirror.ts";

/** How long a request waits for the mirror to catch up before PostgreSQL answers it. */
const PATIENCE_MILLISECONDS = 1000;

/** Ends once the copy has every commit that was made before the call. A copy on a schedule gives false if it may lack some. */
export async function caughtUp({ follower, asOf }: LiveCopy): Promise<boolean> {
  const behind = (): MirrorRefusal => new MirrorRefusal("the mirror is behind the database", "behind");
  if (follower.lagMilliseconds > 2 * PATIENCE_MILLISECONDS) throw behind();
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(behind()), PATIENCE_MILLISECONDS);
    const fail = (error: unknown): void => {
      if (error instanceof MirrorRefusal) reject(error);
      // A copy on a schedule outlives its database.
      else if (asOf !== undefined) resolve(false);
      else reject(behind());
    };
    follower
      .catchUp()
      .then(resolve, fail)
      .finally(() => clearTimeout(timer));
  });
}

/** One state of a copy. */
export interface CopyState {
  readonly versions: Versions;
  /** It has every commit that was made before the request. */
  readonly isCurrent: boolean;
}

/** Several statements that read one state of a copy, as a pivot's do. It takes a connection at the first of them. */
export class MirrorSnapshot {
  readonly live: LiveCopy;
  /** Whether the mirror is the faster, as the first statement found. */
  isFaster?: Promise<boolean>;
  readonly #turns: Gate = new Gate({ places: 1, mostWaiting: Infinity }, "");
  #pinned?: Promise<CopyState & { connection: StoreConnection }>;
  #release?: () => void;
  #held?: Promise<unknown>;
  #isOver = false;

  constructor(live: LiveCopy) {
    this.live = live;
  }

  state(): Promise<CopyState> {
    return this.#pin();
  }

  async inTurn<Result>(work: (connection: StoreConnection) => Promise<Result>): Promise<Result> {
    await this.#turns.enter(Infinity);
    try {
      return await work((await this.#pin()).connection);
    } finally {
      this.#turns.leave();
    }
  }

  /** After the statement that is running. */
  async end(): Promise<void> {
    this.#isOver = true;
    await this.#turns.enter(Infinity);
    await this.#pinned?.catch(() => undefined);
    this.#release?.();
    await this.#held;
    this.#turns.leave();
  }

  #pin(): Promise<CopyState & { connection: StoreConnection }> {
    if (this.#isOver)
      return Promise.reject(new MirrorRefusal("another of its statements needs PostgreSQL", "snapshot"));
    const { copy, store } = this.live;
    this.#pinned ??= caughtUp(this.live)
      // A zone's table that is made later would not be among those that the snapshot sees.
      .then((isCurrent) => copy.zones.settled().then(() => isCurrent))
      .then(
        (isCurrent) =>
          new Promise((resolve, reject) => {
            const hold = async (connection: StoreConnection): Promise<void> => {
              const versions = await copy.pin(connection);
              await new Promise<void>((release) => {
                this.#release = release;
                resolve({ connection, versions, isCurrent });
              });
              await connection.run("rollback");
            };
            this.#held = store.withConnection(hold).catch(reject);
          }),
      );
    return this.#pinned;
  }
}
