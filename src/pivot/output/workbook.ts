// Turns a sheet's cells into a file. The library does that without a pause, so a large sheet gets a thread of its own.
import { once } from "node:events";
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import type { Cell } from "write-excel-file/node";
import { forEachInTurns } from "../../common/turns.ts";

interface SheetLayout {
  readonly columns: { width: number }[];
  readonly stickyRowsCount: number;
  readonly stickyColumnsCount: number;
}

/** A smaller sheet is written in less time than a worker thread takes to start. */
const MIN_WORKER_CELLS = 5000;

// Source text, because it has to run in bare Node whichever loader runs this file. It is sent each row, and then null.
const script = `
const { parentPort, workerData: { library, layout } } = require("node:worker_threads");
const loaded = require(library);
const types = { string: String, number: Number, object: Date };
const rows = [];
parentPort.on("message", async (row) => {
  if (row) rows.push(row.map((cell) => cell && { ...cell, type: types[typeof cell.value] }));
  else parentPort.postMessage(await (loaded.default ?? loaded)(rows, layout).toBuffer());
});
`;

/** One thread at a time, since each holds a whole sheet. */
let queue: Promise<unknown> = Promise.resolve();

async function writeInWorker(rows: readonly Cell[][], layout: SheetLayout): Promise<Uint8Array> {
  const library = createRequire(import.meta.url).resolve("write-excel-file/node");
  const worker = new Worker(script, { eval: true, execArgv: [], workerData: { library, layout } });
  // A constructor cannot be sent, so the thread tells each cell's type from its value.
  const send = async (): Promise<void> => {
    await forEachInTurns(rows, (row) =>
      worker.postMessage(row.map((cell) => cell && { ...Object(cell), type: undefined })),
    );
    worker.postMessage(null);
  };
  try {
    const [[bytes]] = await Promise.all([once(worker, "message"), send()]);
    return Buffer.from(bytes);
  } finally {
    await worker.terminate();
  }
}

export async function writeWorkbook(rows: Cell[][], layout: SheetLayout): Promise<Uint8Array> {
  if (rows.length * layout.columns.length < MIN_WORKER_CELLS) {
    const { default: writeExcelFile } = await import("write-excel-file/node");
    return writeExcelFile(rows, layout).toBuffer();
  }
  const written = queue.then(() => writeInWorker(rows, layout));
  queue = written.catch(() => undefined);
  return written;
}
