import { createHash } from "node:crypto";
import { LRUCache } from "lru-cache";
import { CuboidError } from "../../common/errors.ts";
import { querySignature } from "../../common/json.ts";
import type { BudgetSettings } from "../../execute/budget.ts";
import { abortableSleep } from "../../execute/concurrency.ts";
import { callerId } from "../../execute/connections.ts";
import type { SessionOptions } from "../../execute/request.ts";
import type { Caller } from "../../model/types.ts";
import { READ_CHANGE_STAMP } from "../../postgres/driver/statements.ts";
import type { LoaderEnvironment } from "../loader.ts";
import { QueryLoader } from "../loader.ts";
import { type Outcome, Subscriber } from "./subscriber.ts";

export interface LiveQuerySettings {
  /** Subscriptions that may be open at once: 1,000 unless stated. */
  readonly maxSubscriptions?: number;
  /** Subscriptions that one caller may have open at once: 100 unless stated. */
  readonly maxCallerSubscriptions?: number;
}

/** The subscribers with the same query and the same access. The query is run once for all of them. */
interface Audience {
  readonly subscribers: Set<Subscriber>;
  readonly stop: AbortController;
  /** Set when someone has joined, who needs an answer that is no older than their request. */
  hasNewcomer: boolean;
}

const POLL_MILLISECONDS = 200;
/** Some answers change with no commit, as when the day turns or a replica catches up. */
const RERUN_MILLISECONDS = 10_000;
/** Each subscriber's socket may hold one answer. */
const SHARE_OF_RESPONSE_BYTES = 0.01;
/** These differ between the tokens of one caller, and say nothing of what they may see. */
const TIME_CLAIMS: readonly string[] = ["exp", "iat", "nbf"];
const TRANSIENT_CODES: readonly string[] = ["DATABASE_UNAVAILABLE", "TIMEOUT"];

function audienceOf({ claims = {}, roles, databases }: Caller = {}): unknown {
  return [Object.entries(claims).filter(([name]) => !TIME_CLAIMS.includes(name)), roles, databases];
}

/** Runs queries again when the database has changed, and passes on the answers that differ. */
export class LiveQueries {
  readonly #environment: LoaderEnvironment;
  readonly #settings: LiveQuerySettings & BudgetSettings;
  readonly #copiedAt: () => number | undefined;
  readonly #audiences: Map<string, Audience> = new Map();
  readonly #callers: Map<Subscriber, string | undefined> = new Map();
  /** For each database, text that changes with every commit. All audiences share one reading of it. */
  readonly #stamps: LRUCache<string, string>;

  /** `copiedAt` gives the time of the mirror's copy, if that is on a schedule. */
  constructor(
    environment: LoaderEnvironment,
    settings: LiveQuerySettings & BudgetSettings,
    copiedAt: () => number | undefined,
  ) {
    this.#environment = environment;
    this.#settings = settings;
    this.#copiedAt = copiedAt;
    this.#stamps = new LRUCache({
      max: 10_000,
      ttl: POLL_MILLISECONDS / 2,
      fetchMethod: (name: string) =>
        environment.databases
          .get(name)
          .primary.run(READ_CHANGE_STAMP)
          .then(String, () => "unavailable"),
    });
  }

  get count(): number {
    return this.#callers.size;
  }

  /** `query` is equal for queries that give one caller the same answer. */
  subscribe(query: string, answer: (loader: QueryLoader) => Promise<unknown>, options: SessionOptions): Subscriber {
    const caller = callerId(options.caller);
    this.#checkLimits(caller);
    const id = querySignature([query, audienceOf(options.caller)]);
    const known = this.#audiences.get(id);
    const audience = known ?? { subscribers: new Set(), stop: new AbortController(), hasNewcomer: true };
    const subscriber: Subscriber = new Subscriber(options, () => {
      this.#callers.delete(subscriber);
      audience.subscribers.delete(subscriber);
      if (audience.subscribers.size > 0) return;
      this.#audiences.delete(id);
      audience.stop.abort();
    });
    this.#callers.set(subscriber, caller);
    this.#audiences.set(id, audience);
    audience.subscribers.add(subscriber);
    audience.hasNewcomer = true;
    if (!known) void this.#serve(audience, answer, { ...options, signal: audience.stop.signal });
    if (options.signal?.aborted) subscriber.end();
    return subscriber;
  }

  close(): void {
    for (const subscriber of [...this.#callers.keys()]) subscriber.end();
  }

  #checkLimits(caller?: string): void {
    const { maxSubscriptions = 1000, maxCallerSubscriptions = 100 } = this.#settings;
    const own = caller === undefined ? 0 : [...this.#callers.values()].filter((id) => id === caller).length;
    if (this.count < maxSubscriptions && own < maxCallerSubscriptions) return;
    throw new CuboidError(
      "LIMIT_EXCEEDED",
      `Too many subscriptions are open: the limit is ${maxSubscriptions}, and ${maxCallerSubscriptions} for one caller. Close some, or use a query.`,
    );
  }

  async #stamp({ caller }: SessionOptions): Promise<string> {
    const [{ model }, databases] = [this.#environment.context(), this.#environment.databases.all];
    const names = [
      ...new Set([...model.entities.values()].map(({ database }) => caller?.databases?.[database] ?? database)),
    ];
    const stamps = await Promise.all(
      names.filter((name) => databases.has(name)).map((name) => this.#stamps.forceFetch(name)),
    );
    return `${stamps} ${this.#copiedAt()}`;
  }

  async #outcome(answer: (loader: QueryLoader) => Promise<unknown>, options: SessionOptions): Promise<Outcome> {
    const most = Math.floor(this.#settings.maxResponseBytes * SHARE_OF_RESPONSE_BYTES);
    try {
      const value = await answer(new QueryLoader(this.#environment, options));
      const json = JSON.stringify(value);
      if (json.length > most)
        throw new CuboidError(
          "LIMIT_EXCEEDED",
          `A subscription's answer may hold ${most} bytes. Ask for fewer rows, or use a query.`,
        );
      return { value, digest: createHash("sha256").update(json).digest("base64") };
    } catch (error) {
      const code = error instanceof CuboidError ? error.code : "";
      return { error, digest: code, isLast: !TRANSIENT_CODES.includes(code) };
    }
  }

  async #serve(
    audience: Audience,
    answer: (loader: QueryLoader) => Promise<unknown>,
    options: SessionOptions,
  ): Promise<void> {
    const { signal } = audience.stop;
    let [answered, dueAt] = ["", 0];
    while (!signal.aborted) {
      const stamp = await this.#stamp(options);
      let took = 0;
      if (audience.hasNewcomer || stamp !== answered || performance.now() > dueAt) {
        const [start, subscribers] = [performance.now(), [...audience.subscribers]];
        audience.hasNewcomer = false;
        const outcome = await this.#outcome(answer, options);
        for (const subscriber of subscribers) subscriber.send(outcome);
        took = performance.now() - start;
        [answered, dueAt] = [
          "error" in outcome ? "" : stamp,
          performance.now() + Math.max(RERUN_MILLISECONDS, 20 * took),
        ];
      }
      // However often the data changes, a slow query runs for half of the time at most.
      await abortableSleep(Math.max(POLL_MILLISECONDS, took), signal, { ref: true });
    }
  }
}
