import { Limiter } from "../execute/concurrency.ts";
import type { Versions } from "./follow/copy.ts";
import type { LiveCopy } from "./follow/make-copy.ts";
import { waitForCatchUp } from "./freshness.ts";
import { MirrorRefusal } from "./refusal.ts";
import type { StoreConnection } from "./store/store.ts";

/** One state of a copy. */
interface CopyState {
  readonly connection: StoreConnection;
  readonly versions: Versions;
  /** The state has every commit that was made before the request. */
  readonly isCurrent: boolean;
}

/** Keeps one DuckDB transaction open from the first statement on, so that all of a pivot's statements read one state. */
export class PinnedCopy {
  readonly #live: LiveCopy;
  readonly #lock: Limiter = new Limiter(1);
  #pinned?: Promise<CopyState>;
  #release?: () => void;
  #transaction?: Promise<unknown>;
  #isOver = false;

  constructor(live: LiveCopy) {
    this.#live = live;
  }

  /** Lends the pinned connection to one statement at a time. */
  withConnection<T>(work: (connection: StoreConnection) => Promise<T>): Promise<T> {
    return this.#lock.run(async () => work((await this.state()).connection));
  }

  /** Gives the connection back, once the running statement has ended. */
  end(): Promise<void> {
    this.#isOver = true;
    return this.#lock.run(async () => {
      await this.#pinned?.catch(() => undefined);
      this.#release?.();
      await this.#transaction;
    });
  }

  /** The first call waits for the copy to catch up, and opens the transaction. */
  state(): Promise<CopyState> {
    if (this.#isOver)
      return Promise.reject(new MirrorRefusal("another of its statements needs PostgreSQL", "snapshot"));
    const { copy, store } = this.#live;
    this.#pinned ??= waitForCatchUp(this.#live)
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
            this.#transaction = store.withConnection(hold).catch(reject);
          }),
      );
    return this.#pinned;
  }
}
