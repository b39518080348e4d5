import type { Duplex } from "node:stream";
import type { Commit } from "./pgoutput.ts";
import { CommitDecoder } from "./pgoutput.ts";
import type { CopiedTable } from "./source.ts";

export interface StreamListener {
  commit(commit: Commit): void;
  /** Every commit before this place in the log has been given. */
  reach(position: bigint): void;
  /** The server keeps this much of its log for the stream's slot. */
  retain(bytes: number): void;
  end(reason: Error): void;
}

const [DATA, KEEPALIVE, STATUS, COMMIT] = ["w", "k", "r", "C"].map((letter) => letter.charCodeAt(0));
const DATA_HEADER_BYTES = 25;
/** Where a commit's message has the end of its record. */
const COMMIT_END_AT = DATA_HEADER_BYTES + 10;
const STATUS_MILLISECONDS = 1000;

/** A slot's stream. It reports no flushed position, and PostgreSQL never takes such a reader for a synchronous standby. */
export class SlotStream {
  readonly slot: string;
  readonly #socket: Duplex;
  readonly #timer: NodeJS.Timeout;
  #position = 0n;

  constructor(
    { slot, start, socket }: { slot: string; start: bigint; socket: Duplex },
    tables: readonly CopiedTable[],
    listener: StreamListener,
  ) {
    this.slot = slot;
    this.#socket = socket;
    this.#timer = setInterval(() => this.#report(false), STATUS_MILLISECONDS).unref();
    const decoder = new CommitDecoder(tables);
    const reach = (position: bigint): void => {
      if (position > this.#position) this.#position = position;
      listener.reach(this.#position);
    };
    const end = (error?: unknown): void => {
      // Nothing after a message that was not understood may count as read.
      socket.off("data", read);
      clearInterval(this.#timer);
      listener.end(error instanceof Error ? error : new Error("PostgreSQL ended the stream of changes"));
    };
    const read = (message: Buffer): void => {
      try {
        if (message[0] === KEEPALIVE) {
          reach(message.readBigUInt64BE(1));
          if (message[17]) this.#report(false);
        } else if (message[0] === DATA) {
          const commit = decoder.read(message, DATA_HEADER_BYTES);
          if (commit) listener.commit(commit);
          if (message[DATA_HEADER_BYTES] === COMMIT) reach(message.readBigUInt64BE(COMMIT_END_AT));
        }
      } catch (error) {
        end(error);
      }
    };
    reach(start);
    socket
      .on("data", read)
      .on("error", end)
      .once("end", end)
      .once("close", () => end());
  }

  get position(): bigint {
    return this.#position;
  }

  /** Lets the server remove its log up to here. Only a flushed position does that, so one is reported and taken back at once. */
  confirm(position: bigint): void {
    this.#report(false, position);
    this.#report(false);
  }

  /** Asks the server how far it has read. */
  ping(): void {
    this.#report(true);
  }

  pause(): void {
    this.#socket.pause();
  }

  resume(): void {
    this.#socket.resume();
  }

  #report(wantsReply: boolean, flushed = 0n): void {
    const status = Buffer.alloc(34);
    status[0] = STATUS ?? 0;
    status.writeBigUInt64BE(flushed || this.#position, 1);
    status.writeBigUInt64BE(flushed, 9);
    status[33] = Number(wantsReply);
    if (this.#socket.writable) this.#socket.write(status);
  }
}
