import { LRUCache } from "lru-cache";
import { cancelled } from "../../backend/gate.ts";
import type { Row, Statement } from "../../backend/statement.ts";
import { querySignature } from "../../common/query-signature.ts";
import type { Sized } from "../page.ts";
import { noting } from "../provenance.ts";

interface Flight {
  readonly rows: Promise<Row[]>;
  readonly controller: AbortController;
  readonly asOf: number;
  waiting: number;
}

type KeptResponse = Sized<unknown> & { readonly bytes: number };

const keys: WeakMap<Statement, string> = new WeakMap();

/** A caller's policies are part of the statement, so two callers share a key only if they would get the same rows. */
export function statementKey(statement: Statement): string {
  const key = keys.get(statement) ?? statement.text + querySignature(statement.values);
  keys.set(statement, key);
  return key;
}

/** A result of up to this many rows keeps its response too. */
const MOST_SHAPED_ROWS = 1001;
/** For the parts of a response that come from no row, such as `pageInfo`. */
const SPARE_BYTES = 1000;

function bytesOf(rows: Row[], key: string): number {
  const copies = rows.length <= MOST_SHAPED_ROWS ? 2 : 1;
  return (
    copies *
    rows.reduce(
      (total, row) => row.reduce((sum, text) => sum + 32 + 2 * (text?.length ?? 0), total + 48),
      200 + 2 * key.length,
    )
  );
}

/** Statements' rows, bounded in bytes. Equal statements that are in flight together run once. */
export class ResultCache {
  readonly #results: LRUCache<string, Row[]>;
  readonly #flights: Map<string, Flight> = new Map();

  readonly #responses: WeakMap<readonly Row[], { readonly shape: object; readonly response: KeptResponse }> =
    new WeakMap();

  constructor(bytes: number) {
    this.#results = new LRUCache({ maxSize: bytes, sizeCalculation: bytesOf, ttl: 1 });
  }

  get bytes(): number {
    return this.#results.calculatedSize;
  }

  has(key: string): boolean {
    return this.#results.has(key);
  }

  peek(key: string): Row[] | undefined {
    return this.#results.get(key);
  }

  /** Until it is pushed out. The key has to change whenever the rows would. */
  keep(key: string, rows: Row[]): Row[] {
    this.#results.set(key, rows, { ttl: 0 });
    return rows;
  }

  /** With `seconds` of Infinity, as `keep`. Otherwise kept rows say since when they may lack changes. */
  async get(
    key: string,
    seconds: number,
    run: (signal: AbortSignal) => Promise<Row[]>,
    signal?: AbortSignal,
  ): Promise<Row[]> {
    const known = this.#results.get(key);
    if (known) return known;
    if (signal?.aborted) throw cancelled();
    const joined = this.#flights.get(key);
    const flight = joined ?? this.#start(key, seconds, run);
    // The statement is cancelled only when all who wait for it have gone.
    const leave = (): void => {
      if (--flight.waiting > 0) return;
      this.#flights.delete(key);
      flight.controller.abort();
    };
    flight.waiting += 1;
    signal?.addEventListener("abort", leave);
    const rows = await flight.rows.finally(() => signal?.removeEventListener("abort", leave));
    // The statement began before this request did.
    return joined && seconds !== Infinity ? noting([...rows], { asOf: flight.asOf }) : rows;
  }

  /** What `shape` last made of these very rows. */
  response(rows: readonly Row[], shape: object): KeptResponse | undefined {
    const known = this.#responses.get(rows);
    return known?.shape === shape ? known.response : undefined;
  }

  /** Only if it fits in the room that was counted for it, since aliases and coordinates can make it far larger than its rows. */
  keepResponse(rows: Row[], shape: object, response: KeptResponse): void {
    if (rows.length <= MOST_SHAPED_ROWS && response.bytes <= bytesOf(rows, "") + SPARE_BYTES)
      this.#responses.set(rows, { shape, response });
  }

  #start(key: string, seconds: number, run: (signal: AbortSignal) => Promise<Row[]>): Flight {
    const [controller, start, asOf] = [new AbortController(), performance.now(), Date.now()];
    const keep = (rows: Row[]): Row[] => {
      if (seconds === Infinity) return this.keep(key, rows);
      // Its age counts from when the database was asked.
      if (seconds > 0) this.#results.set(key, noting([...rows], { asOf }), { ttl: Math.ceil(seconds * 1000), start });
      return rows;
    };
    const land = (): void => {
      if (this.#flights.get(key) === flight) this.#flights.delete(key);
    };
    const flight: Flight = { controller, asOf, waiting: 0, rows: run(controller.signal).then(keep).finally(land) };
    this.#flights.set(key, flight);
    return flight;
  }
}
