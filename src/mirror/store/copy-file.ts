import { closeSync, openSync, writeFileSync } from "node:fs";

const BUFFER_BYTES = 1 << 20;

/** A table's rows on their way from PostgreSQL to DuckDB. It is written without waiting, since a row arrives every microsecond. */
export class CopyFile {
  readonly path: string;
  rows = 0;
  longestRow = 0;
  readonly #maxBytes: number;
  readonly #buffer: Buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  readonly #descriptor: number;
  #buffered = 0;
  #written = 0;

  constructor(path: string, maxBytes: number) {
    this.path = path;
    this.#maxBytes = maxBytes;
    this.#descriptor = openSync(path, "w", 0o600);
  }

  add(row: Buffer): void {
    this.rows += 1;
    if (row.length > this.longestRow) this.longestRow = row.length;
    if (this.#buffered + row.length > BUFFER_BYTES) this.flush();
    if (row.length > BUFFER_BYTES) this.#write(row);
    else {
      this.#buffer.set(row, this.#buffered);
      this.#buffered += row.length;
    }
  }

  flush(): void {
    this.#write(this.#buffer.subarray(0, this.#buffered));
    this.#buffered = 0;
  }

  close(): void {
    closeSync(this.#descriptor);
  }

  #write(bytes: Buffer): void {
    this.#written += bytes.length;
    if (this.#written > this.#maxBytes)
      throw new Error("a table's copy is larger than the limit on the mirror's disk; raise --mirror-disk-bytes");
    writeFileSync(this.#descriptor, bytes);
  }
}
