import { LRUCache } from "lru-cache";
import { cancelled } from "../common/semaphore.ts";
import type { Row } from "../postgres/statement.ts";
import type { QueryRequest, Result } from "./request.ts";

/** A running statement, which equal requests wait for together. */
interface Flight {
  readonly result: Promise<Result>;
  readonly controller: AbortController;
  readonly asOf: number;
  waiting: number;
}

/** A response as it was shaped for a client, with the rows and bytes that it counts for. */
interface KeptResponse {
  readonly value: unknown;
  readonly size: number;
  readonly bytes: number;
}

/** A result of up to this many rows keeps its response too. */
const MAX_SHAPED_ROWS = 1001;
/** For the parts of a response that come from no row, such as `pageInfo`. */
const SPARE_BYTES = 1000;

function bytesOf(rows: Row[], key: string): number {
  const copies = rows.length <= MAX_SHAPED_ROWS ? 2 : 1;
  return (
    copies *
    rows.reduce(
      (total, row) => row.reduce((sum, text) => sum + 32 + 2 * (text?.length ?? 0), total + 48),
      200 + 2 * key.length,
    )
  );
}

/** Statements' results, bounded in bytes. Equal statements that are in flight together run once. */
export class ResultCache {
  readonly #results: LRUCache<string, Result>;
  readonly #flights: Map<string, Flight> = new Map();
  readonly #responses: WeakMap<
    Row[],
    { readonly shape: object; readonly result: Result; readonly response: KeptResponse }
  > = new WeakMap();

  constructor(bytes: number) {
    this.#results = new LRUCache({ maxSize: bytes, sizeCalculation: ({ rows }, key) => bytesOf(rows, key), ttl: 1 });
  }

  get bytes(): number {
    return this.#results.calculatedSize;
  }

  has(key: string): boolean {
    return this.#results.has(key);
  }

  peek(key: string): Result | undefined {
    return this.#results.get(key);
  }

  /** Caches a result with no expiry. The key has to change whenever the rows would. */
  keep(key: string, result: Result): Result {
    const kept = { ...result, isCached: true };
    this.#results.set(key, kept, { ttl: 0 });
    return kept;
  }

  /**
   * The kept result, or that of `run`, which all who ask meanwhile share. With `seconds` of Infinity it is kept as by `keep`.
   * Otherwise a kept result says since when it may lack changes.
   */
  async share(
    key: string,
    seconds: number,
    request: QueryRequest,
    run: (shared: QueryRequest) => Promise<Result>,
  ): Promise<Result> {
    const known = this.#results.get(key);
    if (known) return known;
    const { signal } = request;
    if (signal?.aborted) throw cancelled();
    const joined = this.#flights.get(key);
    const flight = joined ?? this.#start(key, seconds, request, run);
    // The statement is cancelled only when all who wait for it have gone.
    const leave = (): void => {
      if (--flight.waiting > 0) return;
      this.#flights.delete(key);
      flight.controller.abort();
    };
    flight.waiting += 1;
    signal?.addEventListener("abort", leave);
    const result = await flight.result.finally(() => signal?.removeEventListener("abort", leave));
    // The statement began before this request did.
    return joined && seconds !== Infinity ? { ...result, asOf: flight.asOf } : result;
  }

  /** What `shape` last made of these very rows, if they then had the same provenance. */
  response({ rows, asOf, reason }: Result, shape: object): KeptResponse | undefined {
    const known = this.#responses.get(rows);
    const isSame =
      known?.shape === shape && known.result.asOf === asOf && known.result.reason?.message === reason?.message;
    return isSame ? known.response : undefined;
  }

  /** Caches a shaped response if it fits the room counted for its rows. Aliases and coordinates can make it far larger. */
  keepResponse(result: Result, shape: object, response: KeptResponse): void {
    const { rows } = result;
    if (rows.length <= MAX_SHAPED_ROWS && response.bytes <= bytesOf(rows, "") + SPARE_BYTES)
      this.#responses.set(rows, { shape, result, response });
  }

  #start(key: string, seconds: number, request: QueryRequest, run: (shared: QueryRequest) => Promise<Result>): Flight {
    const [controller, start, asOf] = [new AbortController(), performance.now(), Date.now()];
    const keep = (result: Result): Result => {
      if (seconds === Infinity) return this.keep(key, result);
      // The result's age counts from when the database was asked.
      if (seconds > 0)
        this.#results.set(key, { ...result, asOf, isCached: true }, { ttl: Math.ceil(seconds * 1000), start });
      return result;
    };
    const land = (): void => {
      if (this.#flights.get(key) === flight) this.#flights.delete(key);
    };
    // Others may wait for the same rows, and this request's earlier bytes are not theirs.
    const budget = request.budget.sibling();
    const running = budget.during(() => run({ ...request, budget, signal: controller.signal, admit: undefined }));
    const flight: Flight = { controller, asOf, waiting: 0, result: running.then(keep).finally(land) };
    this.#flights.set(key, flight);
    return flight;
  }
}
