// Each of DuckDB's statements takes one of Node's worker threads. Checking a token, compressing and looking up a host need one too.
import { Gate } from "../../gate.ts";

const WORKER_THREADS = Number(process.env.UV_THREADPOOL_SIZE) || 4;

/** For all mirrors of the process. It leaves one thread free. */
export const statementThreads: Gate = new Gate({ places: Math.max(1, WORKER_THREADS - 1), mostWaiting: Infinity }, "");

/** The queries that one mirror runs at once. They leave a thread for applying changes, which every request waits for. */
export const MOST_READERS: number = Math.min(3, Math.max(1, WORKER_THREADS - 2));
