import { CuboidError, ServiceUnavailable } from "../common/errors.ts";

/** A request under this share of the limit on a response is never refused for what others hold. */
const SMALL_REQUEST_SHARE = 1 / 50;

/** The bytes that all running requests hold. Each may be within its own limit, and together they could still fill the heap. */
export class Memory {
  readonly #maxResponseBytes: number;
  /** The bytes of each large request, oldest first. */
  readonly #large: Map<object, number> = new Map();
  #totalBytes = 0;

  constructor(maxResponseBytes: number) {
    this.#maxResponseBytes = maxResponseBytes;
  }

  /** Records a request's total so far. The oldest large request is never refused, so that one always finishes. */
  hold(request: object, bytes: number): void {
    if (bytes < this.#maxResponseBytes * SMALL_REQUEST_SHARE) return;
    this.#totalBytes += bytes - (this.#large.get(request) ?? 0);
    this.#large.set(request, bytes);
    if (this.#totalBytes <= this.#maxResponseBytes * 1.5 || this.#large.keys().next().value === request) return;
    throw new ServiceUnavailable("The service has too many large answers in hand. Try again shortly, or ask for less.");
  }

  release(request: object): void {
    this.#totalBytes -= this.#large.get(request) ?? 0;
    this.#large.delete(request);
  }
}

export interface BudgetSettings {
  /** The SQL statements that one request may run. */
  readonly maxStatements: number;
  /** Cube rows and records in one response, at every depth. */
  readonly maxRows: number;
  /** The bytes of one response, and of the rows that are fetched for it. A tenth of the heap, up to 250 MB, unless stated. */
  readonly maxResponseBytes: number;
}

/** The budget whose response is being shaped. One variable is enough, since a shape runs synchronously. */
let shaping: Budget | undefined;

/** A shape calls this with the bytes that it adds to the response. */
export function countShaped(bytes: number): void {
  shaping?.countAnsweredBytes(bytes);
}

/** What one request may still use. */
export class Budget {
  readonly #settings: BudgetSettings;
  readonly #memory: Memory;
  #statements = 0;
  #fetched = 0;
  #answered = 0;
  #fetchedBytes = 0;
  #answeredBytes = 0;
  #users = 0;

  constructor(settings: BudgetSettings, memory: Memory) {
    this.#settings = settings;
    this.#memory = memory;
  }

  /** The greater of what was fetched and what was answered. */
  get bytes(): number {
    return Math.max(this.#fetchedBytes, this.#answeredBytes);
  }

  get answeredBytes(): number {
    return this.#answeredBytes;
  }

  /** The budget's bytes count in the shared `Memory` until all work that was started this way has ended. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    this.#users += 1;
    try {
      return await work();
    } finally {
      this.#users -= 1;
      if (this.#users === 0) this.#memory.release(this);
    }
  }

  /** Runs a shape, and stops it as soon as the response would be too large. */
  shaped<T>(shape: () => T): T {
    const outer = shaping;
    shaping = this;
    try {
      return shape();
    } finally {
      shaping = outer;
    }
  }

  /** A new budget with the same limits. */
  sibling(): Budget {
    return new Budget(this.#settings, this.#memory);
  }

  /** Counts as its own what a budget for part of the request has used. */
  absorb(part: Budget): void {
    this.#statements += part.#statements - 1;
    this.#fetchedBytes += part.#fetchedBytes;
    this.countStatement();
    this.countFetched(part.#fetched);
    this.countAnswered(part.#answered);
    this.countAnsweredBytes(part.#answeredBytes);
  }

  /** Counts one fetched row, and throws if the response has grown too large. */
  admit(bytes: number): boolean {
    this.countFetchedBytes(bytes);
    this.checkBytes();
    return true;
  }

  countFetchedBytes(bytes: number): void {
    this.#fetchedBytes += bytes;
  }

  countAnsweredBytes(bytes: number): void {
    this.#answeredBytes += bytes;
    this.checkBytes();
  }

  checkBytes(): void {
    const { bytes } = this;
    const { maxResponseBytes } = this.#settings;
    if (bytes > maxResponseBytes)
      throw new CuboidError(
        "LIMIT_EXCEEDED",
        `The response would hold over ${maxResponseBytes} bytes. Ask for fewer rows or fields, or export the rows.`,
      );
    if (this.#users > 0) this.#memory.hold(this, bytes);
  }

  countStatement(): void {
    this.#statements += 1;
    const { maxStatements } = this.#settings;
    if (this.#statements <= maxStatements) return;
    throw new CuboidError(
      "LIMIT_EXCEEDED",
      `This request needs over ${maxStatements} statements. Split it into several.`,
    );
  }

  /** A limit for a batch's statement: reaching it is certain to fail `countFetched`, so it never cuts a result in silence. */
  mostRows(parents: number): number | undefined {
    const { maxRows } = this.#settings;
    // Rounded up, so that the statement's text repeats and can be prepared.
    return Number.isFinite(maxRows) ? maxRows + 2 ** Math.ceil(Math.log2(parents + 1024)) : undefined;
  }

  countFetched(rows: number): void {
    this.#fetched += rows;
    this.checkSize(this.#fetched);
  }

  /** A record that many parents share is fetched once, but answered for each. */
  countAnswered(rows: number): void {
    this.#answered += rows;
    this.checkSize(this.#answered);
  }

  checkSize(rows: number): void {
    const { maxRows } = this.#settings;
    if (rows <= maxRows) return;
    throw new CuboidError(
      "LIMIT_EXCEEDED",
      `The response would hold over ${maxRows} rows. Ask for smaller pages, or nest fewer lists.`,
    );
  }
}
