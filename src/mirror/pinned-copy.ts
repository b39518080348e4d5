import { Semaphore } from "../common/semaphore.ts";
import type { Versions } from "./follow/copy.ts";
import type { LiveCopy } from "./follow/make-copy.ts";
import { caughtUp } from "./freshness.ts";
import { MirrorRefusal } from "./refusal.ts";
import type { StoreConnection } from "./store/store.ts";

/** One state of a copy. */
interface CopyState {
  readonly versions: Versions;
  /** It has every commit that was made before the request. */
  readonly isCurrent: boolean;
}

/** Several statements that read one state of a copy, as a pivot's do. It takes a connection at the first of them. */
export class PinnedCopy {
  readonly live: LiveCopy;
  readonly #turns: Semaphore = new Semaphore({ permits: 1, maxWaiting: Infinity }, "");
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
    await this.#turns.acquire(Infinity);
    try {
      return await work((await this.#pin()).connection);
    } finally {
      this.#turns.release();
    }
  }

  /** After the statement that is running. */
  async end(): Promise<void> {
    this.#isOver = true;
    await this.#turns.acquire(Infinity);
    await this.#pinned?.catch(() => undefined);
    this.#release?.();
    await this.#held;
    this.#turns.release();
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
