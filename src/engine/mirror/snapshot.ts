import { MirrorRefusal } from "../../backend/duckdb/sql/refusal.ts";
import type { StoreConnection } from "../../backend/duckdb/store/store.ts";
import { Gate } from "../../backend/gate.ts";
import type { Versions } from "./copy.ts";
import type { LiveCopy } from "./mirror.ts";

/** How long a request waits for the mirror to catch up before PostgreSQL answers it. */
const PATIENCE_MILLISECONDS = 1000;

/** Ends once the copy has every commit that was made before the call. */
export async function caughtUp({ follower, asOf }: LiveCopy): Promise<void> {
  if (asOf !== undefined) return;
  const behind = (): MirrorRefusal => new MirrorRefusal("the mirror is behind the database");
  if (follower.lagMilliseconds > 2 * PATIENCE_MILLISECONDS) throw behind();
  await new Promise<void>((resolve, reject) => {
    const timer = setTimeout(() => reject(behind()), PATIENCE_MILLISECONDS);
    follower
      .catchUp()
      .then(resolve, (error: unknown) => reject(error instanceof MirrorRefusal ? error : behind()))
      .finally(() => clearTimeout(timer));
  });
}

/** Several statements that read one state of a copy, as a pivot's do. It takes a connection at the first of them. */
export class MirrorSnapshot {
  readonly live: LiveCopy;
  /** Whether the mirror is the faster, as the first statement found. */
  isFaster?: Promise<boolean>;
  readonly #turns: Gate = new Gate({ places: 1, mostWaiting: Infinity }, "");
  #pinned?: Promise<{ connection: StoreConnection; versions: Versions }>;
  #release?: () => void;
  #held?: Promise<unknown>;
  #isOver = false;

  constructor(live: LiveCopy) {
    this.live = live;
  }

  async versions(): Promise<Versions> {
    return (await this.#pin()).versions;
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

  #pin(): Promise<{ connection: StoreConnection; versions: Versions }> {
    if (this.#isOver) return Promise.reject(new MirrorRefusal("another of its statements needs PostgreSQL"));
    const { copy, store } = this.live;
    this.#pinned ??= caughtUp(this.live)
      // A zone's table that is made later would not be among those that the snapshot sees.
      .then(() => copy.zones.settled())
      .then(
        () =>
          new Promise((resolve, reject) => {
            const hold = async (connection: StoreConnection): Promise<void> => {
              const versions = await copy.pin(connection);
              await new Promise<void>((release) => {
                this.#release = release;
                resolve({ connection, versions });
              });
              await connection.run("rollback");
            };
            this.#held = store.withConnection(hold).catch(reject);
          }),
      );
    return this.#pinned;
  }
}
