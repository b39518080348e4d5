import { LRUCache } from "lru-cache";
import { cancelled } from "../db/gate.ts";
import type { Row } from "../db/runner.ts";
import { querySignature } from "../query/resolve-records.ts";
import type { Statement } from "../sql/statement.ts";

interface Flight {
  readonly rows: Promise<Row[]>;
  readonly controller: AbortController;
  waiting: number;
}

const keys: WeakMap<Statement, string> = new WeakMap();

/** A caller's policies are part of the statement, so two callers share a key only if they would get the same rows. */
export function statementKey(statement: Statement): string {
  const key = keys.get(statement) ?? statement.text + querySignature(statement.values);
  keys.set(statement, key);
  return key;
}

function bytesOf(rows: Row[], key: string): number {
  return rows.reduce(
    (total, row) => row.reduce((sum, text) => sum + 32 + 2 * (text?.length ?? 0), total + 48),
    200 + 2 * key.length,
  );
}

/** Statements' rows, bounded in bytes. Equal statements that are in flight together run once. */
export class ResultCache {
  readonly #results: LRUCache<string, Row[]>;
  readonly #flights: Map<string, Flight> = new Map();

  constructor(bytes: number) {
    this.#results = new LRUCache({ maxSize: bytes, sizeCalculation: bytesOf, ttl: 1 });
  }

  get bytes(): number {
    return this.#results.calculatedSize;
  }

  async get(
    key: string,
    seconds: number,
    run: (signal: AbortSignal) => Promise<Row[]>,
    signal?: AbortSignal,
  ): Promise<Row[]> {
    const known = this.#results.get(key);
    if (known) return known;
    if (signal?.aborted) throw cancelled();
    const flight = this.#flights.get(key) ?? this.#start(key, seconds, run);
    // The statement is cancelled only when all who wait for it have gone.
    const leave = (): void => {
      if (--flight.waiting > 0) return;
      this.#flights.delete(key);
      flight.controller.abort();
    };
    flight.waiting += 1;
    signal?.addEventListener("abort", leave);
    return flight.rows.finally(() => signal?.removeEventListener("abort", leave));
  }

  #start(key: string, seconds: number, run: (signal: AbortSignal) => Promise<Row[]>): Flight {
    const [controller, start] = [new AbortController(), performance.now()];
    const keep = (rows: Row[]): Row[] => {
      // Its age counts from when the database was asked.
      if (seconds > 0) this.#results.set(key, rows, { ttl: Math.ceil(seconds * 1000), start });
      return rows;
    };
    const land = (): void => {
      if (this.#flights.get(key) === flight) this.#flights.delete(key);
    };
    const flight: Flight = { controller, waiting: 0, rows: run(controller.signal).then(keep).finally(land) };
    this.#flights.set(key, flight);
    return flight;
  }
}
