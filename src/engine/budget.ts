import { CuboidError } from "../common/errors.ts";

export interface BudgetSettings {
  readonly maxStatements: number;
  /** Cube rows and records in one response, at every depth. */
  readonly maxRows: number;
}

export const DEFAULT_BUDGET_SETTINGS: BudgetSettings = { maxStatements: 200, maxRows: 250_000 };

/** What one request may still use. */
export class Budget {
  readonly #settings: BudgetSettings;
  #statements = 0;
  #fetched = 0;
  #answered = 0;

  constructor(settings: BudgetSettings) {
    this.#settings = settings;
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
