// Keeps a replication slot from harming its server, from the moment it is asked for until it is dropped.
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../common/errors.ts";
import type { Runner } from "../driver/types.ts";
import type { CopySource } from "./source.ts";
import type { SlotStream, StreamListener } from "./stream.ts";

export const APPLICATION_NAME = "cuboid mirror";

export const STANDBY_REFUSAL: string =
  "synchronous_standby_names has a *, or names the mirror, which keeps no commit safe. List the real standbys by name.";

export function takesMirrorForStandby(standbyNames: string): boolean {
  return standbyNames.includes("*") || standbyNames.toLowerCase().includes(APPLICATION_NAME);
}

const POLL_MILLISECONDS = 1000;
/** A slot that cannot be watched for this long is dropped. */
const MAX_UNWATCHED_MILLISECONDS = 30_000;
/** The default limit, unless max_wal_size is larger: a server keeps that much log with no slot at all. */
const MIN_WAL_LIMIT = 1_000_000_000;

/** PostgreSQL keeps the log from `restart_lsn`, which no open write transaction lets pass, however much has been read. */
const SLOT_STATE = `select (select pg_current_wal_lsn() - restart_lsn from pg_get_replication_slots() where slot_name = $1),
    pg_size_bytes(current_setting('max_wal_size')), current_setting('synchronous_standby_names'),
    oldest, oldest::text::numeric + age(oldest::xid)
  from pg_snapshot_xmin(pg_current_snapshot()) as oldest`;

const OLDEST_WRITER = `select description from (
    select backend_xid as xid, concat('process ', pid, ' of the user ', usename, ' in the database ', datname,
      ', application ' || nullif(application_name, ''), ', open for ' || floor(extract(epoch from now() - xact_start)) || ' s')
    from pg_stat_activity where backend_xid is not null
    union all select transaction, format('the prepared transaction %L in the database %s', gid, database) from pg_prepared_xacts
  ) as writers(xid, description) order by age(xid) desc limit 1`;

async function oldestWriter(database: Runner): Promise<string | undefined> {
  const [[description] = []] = await database.run({ text: OLDEST_WRITER, values: [] }).catch(() => []);
  return description ?? undefined;
}

export class SlotGuard {
  /** Unset while the slot is being made. */
  stream?: SlotStream;
  readonly #slot: string;
  readonly #source: CopySource;
  readonly #listener: StreamListener;
  /** A place in the log, and the id that no transaction had taken yet when the stream had reached it. */
  #unconfirmed?: { readonly position: bigint; readonly nextXid: bigint };
  #watchedAt: number = performance.now();

  constructor(slot: string, source: CopySource, listener: StreamListener) {
    this.#slot = slot;
    this.#source = source;
    this.#listener = listener;
  }

  /** Polls the slot until the source's signal aborts. Ends the stream if the slot has to be dropped. */
  async watch(): Promise<void> {
    const { signal } = this.#source;
    while (await sleep(POLL_MILLISECONDS, true, { signal, ref: false }).catch(() => false)) {
      const danger = await this.#poll().catch((error: unknown) =>
        performance.now() - this.#watchedAt > MAX_UNWATCHED_MILLISECONDS
          ? `the log that its slot keeps cannot be read. ${messageOf(error)}`
          : undefined,
      );
      if (danger) return this.#listener.end(new Error(danger));
    }
  }

  /** Gives the reason to drop the slot, if there is one. */
  async #poll(): Promise<string | undefined> {
    const { database, maxWalBytes, onWait } = this.#source;
    const position = this.stream?.position;
    const [[retained, usualBytes, standbyNames, oldestXid, nextXid] = []] = await database.run(
      { text: SLOT_STATE, values: [this.#slot] },
      AbortSignal.timeout(MAX_UNWATCHED_MILLISECONDS),
    );
    this.#watchedAt = performance.now();
    this.#listener.retain(Number(retained));
    if (takesMirrorForStandby(standbyNames ?? "")) return STANDBY_REFUSAL;
    const most = maxWalBytes ?? Math.max(MIN_WAL_LIMIT, Number(usualBytes));
    if (Number(retained) > most) {
      const writer = await oldestWriter(database);
      const cause = writer
        ? `The oldest open write transaction is ${writer}.`
        : "Raise that limit if the disk has room.";
      return `its slot kept ${retained} bytes of log, past the ${most} of --mirror-wal-bytes, so it was dropped. ${cause}`;
    }
    if (position !== undefined) this.#confirm(position, BigInt(oldestXid ?? 0), BigInt(nextXid ?? 0));
    else {
      const writer = await oldestWriter(database);
      if (writer && !this.stream) onWait(writer);
    }
    return undefined;
  }

  /**
   * PostgreSQL takes a confirmed position as a standby's word that the commits before it are safe. So one is confirmed only
   * once all of those have ended, and none can still be waiting for a standby.
   */
  #confirm(position: bigint, oldestXid: bigint, nextXid: bigint): void {
    const settled = [this.#unconfirmed, { position, nextXid }].findLast((own) => own && own.nextXid <= oldestXid);
    if (settled) this.stream?.confirm(settled.position);
    if (settled || !this.#unconfirmed) this.#unconfirmed = { position, nextXid };
  }
}
