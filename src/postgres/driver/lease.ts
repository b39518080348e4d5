import type postgres from "postgres";
import type { Row, Statement } from "../statement.ts";
import { admittedRows, textQuery } from "./rows.ts";
import { ROLLBACK } from "./statements.ts";
import type { AdmitRow, Lease } from "./types.ts";

/** A reserved connection. Its statements take turns, so that a cancel reaches the one that it is meant for. */
export class ReservedConnection implements Lease {
  readonly #sql: postgres.ReservedSql;
  readonly #explain: (error: unknown, statement: Statement) => unknown;
  readonly #onRelease: () => void;
  #turn: Promise<unknown> = Promise.resolve();
  #failure: unknown;
  #released?: Promise<void>;

  constructor(
    sql: postgres.ReservedSql,
    explain: (error: unknown, statement: Statement) => unknown,
    onRelease: () => void,
  ) {
    this.#sql = sql;
    this.#explain = explain;
    this.#onRelease = onRelease;
  }

  run(statement: Statement, signal?: AbortSignal, admit?: AdmitRow): Promise<Row[]> {
    const rows = this.#turn.then(async () => {
      try {
        // After one failure the transaction refuses all else, and that failure is the cause.
        if (!this.#failure) return await admittedRows(textQuery(this.#sql, statement).signal(signal), admit);
      } catch (error) {
        this.#failure = this.#explain(error, statement);
      }
      throw this.#failure;
    });
    this.#turn = rows.catch(() => undefined);
    return rows;
  }

  release(): Promise<void> {
    this.#released ??= this.#turn.then(async () => {
      this.#failure ??= new Error("This snapshot has been released.");
      await textQuery(this.#sql, ROLLBACK).catch(() => undefined);
      this.#sql.release();
      this.#onRelease();
    });
    return this.#released;
  }
}
