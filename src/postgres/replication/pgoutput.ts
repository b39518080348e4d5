// Version 1 of the pgoutput protocol. It reads only the followed columns, and keeps each as the text that was sent.
import type { CopiedTable } from "./source.ts";

/** Undefined stands for a large value that an update did not change, which the stream leaves out. */
export type ChangedRow = readonly (string | null | undefined)[];

/** An insert has only `after`, and a delete only `before`. Each has the table's followed columns, and `before` at least its key. */
export interface RowChange {
  readonly table: number;
  readonly before?: ChangedRow;
  readonly after?: ChangedRow;
}

export interface Commit {
  readonly xid: number;
  readonly changes: readonly RowChange[];
  readonly bytes: number;
}

/** A transaction is held in memory until it commits. Past this size, copying the tables again is the quicker way. */
const MAX_COMMIT_BYTES = 64_000_000;
/** About what a change takes beside its text. */
const CHANGE_BYTES = 150;

class MessageReader {
  readonly #bytes: Buffer;
  #at: number;

  constructor(bytes: Buffer, at: number) {
    this.#bytes = bytes;
    this.#at = at;
  }

  skip(length: number): this {
    this.#at += length;
    return this;
  }

  letter(): string {
    return String.fromCharCode(this.number(1));
  }

  number(length: 1 | 2 | 4): number {
    return this.#bytes.readUIntBE(this.skip(length).#at - length, length);
  }

  text(length: number): string {
    return this.#bytes.toString("utf8", this.#at, this.skip(length).#at);
  }

  name(): string {
    const name = this.text(this.#bytes.indexOf(0, this.#at) - this.#at);
    this.skip(1);
    return name;
  }
}

/** Gathers messages into commits. It throws at a change that a copy cannot follow. */
export class CommitDecoder {
  readonly #tables: ReadonlyMap<number, CopiedTable>;
  /** For each column that a table's messages have: its place among the followed ones, or -1. */
  readonly #places: Map<number, readonly number[]> = new Map();
  #xid = 0;
  #changes: RowChange[] = [];
  #bytes = 0;

  constructor(tables: readonly CopiedTable[]) {
    this.#tables = new Map(tables.map((table) => [table.oid, table]));
  }

  /** Gives the commit that this message completes, if it changed a followed table. */
  read(bytes: Buffer, start: number): Commit | undefined {
    const message = new MessageReader(bytes, start);
    const kind = message.letter();
    if (kind === "B") [this.#xid, this.#changes, this.#bytes] = [message.skip(16).number(4), [], 0];
    else if (kind === "R") this.#readRelation(message);
    else if (kind === "T") this.#readTruncation(message);
    else if (kind === "I" || kind === "U" || kind === "D") this.#readChange(message, kind);
    return kind === "C" && this.#changes.length > 0
      ? { xid: this.#xid, changes: this.#changes, bytes: this.#bytes }
      : undefined;
  }

  #readRelation(message: MessageReader): void {
    const table = this.#tables.get(message.number(4));
    if (!table) return;
    message.name();
    message.name();
    const names = Array.from({ length: message.skip(1).number(2) }, () => {
      const name = message.skip(1).name();
      message.skip(8);
      return name;
    });
    if (!table.columns.every((name) => names.includes(name))) throw new Error(`${table.name} had a column changed`);
    this.#places.set(
      table.oid,
      names.map((name) => table.columns.indexOf(name)),
    );
  }

  #readTruncation(message: MessageReader): void {
    const count = message.number(4);
    message.skip(1);
    for (let index = 0; index < count; index++) {
      const table = this.#tables.get(message.number(4));
      if (table) throw new Error(`${table.name} was truncated`);
    }
  }

  #readChange(message: MessageReader, kind: "I" | "U" | "D"): void {
    const table = message.number(4);
    const places = this.#places.get(table);
    if (!places) return;
    const hasOld = message.letter() !== "N";
    const first = this.#readRow(message, places);
    if (kind === "I") this.#changes.push({ table, after: first });
    else if (kind === "D") this.#changes.push({ table, before: first });
    else this.#changes.push({ table, before: first, after: hasOld ? this.#readRow(message.skip(1), places) : first });
    this.#bytes += CHANGE_BYTES;
    if (this.#bytes > MAX_COMMIT_BYTES)
      throw new Error(`a very large transaction changed ${this.#tables.get(table)?.name}`);
  }

  #readRow(message: MessageReader, places: readonly number[]): ChangedRow {
    const row: (string | null | undefined)[] = [];
    for (let column = 0, count = message.number(2); column < count; column++) {
      const [kind, place] = [message.letter(), places[column] ?? -1];
      const length = kind === "t" ? message.number(4) : 0;
      if (place < 0) message.skip(length);
      else row[place] = kind === "t" ? message.text(length) : kind === "n" ? null : undefined;
      if (place >= 0) this.#bytes += length + 16;
    }
    return row;
  }
}
