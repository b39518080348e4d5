// A snapshot to copy from, and the temporary slot whose stream starts where that ends.

import { randomBytes } from "node:crypto";
import { Duplex } from "node:stream";
import { finished } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import type postgres from "postgres";
import { messageOf } from "../../common/errors.ts";
import { parseAddress } from "../connection/address.ts";
import { type ClientOptions, PostgresClient } from "../connection/client.ts";
import { unreachable } from "../driver/database.ts";
import { BEGIN_SNAPSHOT, CHANGE_STAMP, OUTPUT_FORMATS, settingStatement } from "../driver/statements.ts";
import { literal, quotedName } from "../sql/fragments.ts";
import { LOCK_TIMEOUT, sqlStateOf } from "../statement.ts";
import { type CopyWatchdog, STALL_SECONDS, startCopyWatchdog } from "./copy-watchdog.ts";
import { PUBLICATION } from "./fingerprint.ts";
import { APPLICATION_NAME, SlotGuard } from "./slot-guard.ts";
import type { CopiedTable, CopySource } from "./source.ts";
import type { StreamListener } from "./stream.ts";
import { SlotStream } from "./stream.ts";

/** One snapshot of the database, to copy tables from. */
export interface SourceSnapshot {
  readonly changeStamp: string;
  /** Gives each row as a line of tab-separated, backslash-escaped text, which starts with `paddingFields` empty ones. */
  copy(table: CopiedTable, line: (bytes: Buffer) => void): Promise<void>;
}

/** How many empty fields start each line. Without them, DuckDB would drop a U+FEFF at the start of a file, and skip a blank line. */
export function paddingFields(columns: number): number {
  return columns === 0 ? 2 : 1;
}

const CLIENT: ClientOptions = { applicationName: APPLICATION_NAME, connections: 1, answerSeconds: 0 };

/** The timeouts make the server drop the snapshot and the slot of a service that has frozen. */
const SESSION: Readonly<Record<string, string>> = {
  ...OUTPUT_FORMATS,
  application_name: APPLICATION_NAME,
  statement_timeout: "0",
  lock_timeout: "60s",
  idle_in_transaction_session_timeout: `${STALL_SECONDS}s`,
  wal_sender_timeout: "60s",
  // A copy then fails, where it would lack the rows that a policy hides from the mirror's user.
  row_security: "off",
};

async function copyTable(connection: postgres.ISql, table: CopiedTable, line: (bytes: Buffer) => void): Promise<void> {
  const fields = [
    ...Array.from({ length: paddingFields(table.columns.length) }, () => "''"),
    ...table.columns.map(quotedName),
  ];
  await connection.unsafe("savepoint copying");
  const rows = await connection.unsafe(`copy (select ${fields.join(", ")} from ${table.name}) to stdout`).readable();
  rows.on("data", (bytes: Buffer) => {
    try {
      line(bytes);
    } catch (error) {
      rows.destroy(error instanceof Error ? error : undefined);
    }
  });
  await finished(rows);
  // The rollback releases the table's lock, so that a migration of it need not end the copy of the others.
  await connection.unsafe("rollback to copying");
}

/** The copy's connection may break just before its watchdog says why. */
async function copyFailure({ name }: CopiedTable, cause: unknown, { ended }: CopyWatchdog): Promise<Error> {
  const reason = await Promise.race([ended, sleep(500, undefined)]);
  return new Error(`the copy of ${name} failed: ${reason ?? messageOf(cause)}`, { cause });
}

/** A slot is only made once the transactions that are writing have ended. Each timeout frees the log that it has kept so far. */
async function createSlot(sql: postgres.Sql, slot: string, signal: AbortSignal): Promise<postgres.Row | undefined> {
  for (;;) {
    try {
      const statement = `CREATE_REPLICATION_SLOT ${slot} TEMPORARY LOGICAL pgoutput EXPORT_SNAPSHOT`;
      return (await sql.unsafe(statement).simple().signal(signal))[0];
    } catch (error) {
      if (sqlStateOf(error) !== LOCK_TIMEOUT) throw error;
    }
  }
}

/** `adopt` has to take the exported snapshot before the stream starts, which ends it. */
async function startStream(
  sql: postgres.Sql,
  source: CopySource,
  listener: StreamListener,
  adopt: (snapshot: string) => Promise<void>,
): Promise<SlotStream> {
  const slot = `cuboid_mirror_${randomBytes(8).toString("hex")}`;
  const guard = new SlotGuard(slot, source, listener);
  void guard.watch();
  const created = await createSlot(sql, slot, source.signal);
  await adopt(String(created?.snapshot_name));
  const point = String(created?.consistent_point);
  const options = `(proto_version '1', publication_names '${PUBLICATION}')`;
  const socket = await sql.unsafe(`START_REPLICATION SLOT ${slot} LOGICAL ${point} ${options}`).simple().writable();
  if (!(socket instanceof Duplex)) throw new Error("This version of postgres.js gives no stream of changes.");
  const start = point.split("/").reduce((position, half) => (position << 32n) + BigInt(`0x${half}`), 0n);
  guard.stream = new SlotStream({ slot, start, socket }, source.tables, listener);
  return guard.stream;
}

/** Runs `work` on a snapshot. A listener is told of every later commit, until the signal ends the stream. */
export async function withSnapshot(
  source: CopySource,
  listener: StreamListener | undefined,
  work: (snapshot: SourceSnapshot, stream?: SlotStream) => Promise<void>,
): Promise<void> {
  const { url, signal } = source;
  const close = ({ sql }: PostgresClient): Promise<void> => sql.end({ timeout: 0 });
  const closedBySignal = (opened: PostgresClient): PostgresClient => {
    signal.throwIfAborted();
    signal.addEventListener("abort", () => close(opened), { once: true });
    return opened;
  };
  const client = closedBySignal(new PostgresClient(parseAddress(url), CLIENT));
  let keepAlive: NodeJS.Timeout | undefined;
  try {
    const own = await client.settings().catch((error: unknown) => {
      throw unreachable(client.address.description, error);
    });
    const settings = new Map([...own, ...Object.entries(SESSION)]);
    const connection = await client.sql.reserve();
    const begin = async (snapshot?: string): Promise<void> => {
      const adoption = snapshot ? [`set transaction snapshot ${literal(snapshot)}`] : [];
      await connection.unsafe([BEGIN_SNAPSHOT.text, ...adoption, settingStatement(settings).text].join("; ")).simple();
    };
    let stream: SlotStream | undefined;
    if (listener) {
      const { sql } = closedBySignal(client.sibling({ ...CLIENT, isReplication: true }));
      // A role that the URL switches to need not have the privilege to replicate.
      await sql
        .unsafe(settingStatement(new Map([...settings].filter(([name]) => name !== "role")), true).text)
        .simple();
      stream = await startStream(sql, source, listener, begin);
    } else await begin();
    const [[changeStamp] = []] = await connection.unsafe(`select ${CHANGE_STAMP}`).values();

    const watching = closedBySignal(client.sibling(CLIENT));
    const watchdog = await startCopyWatchdog(connection, await watching.sql.reserve());
    void watchdog.ended.then(() => Promise.all([close(client), close(watching)]));
    let isCopying = false;
    // Loading one table into DuckDB can take longer than the server waits for the next to be asked for.
    keepAlive = setInterval(() => isCopying || connection.unsafe("select").catch(() => undefined), 250 * STALL_SECONDS);
    const copy = async (table: CopiedTable, line: (bytes: Buffer) => void): Promise<void> => {
      isCopying = true;
      try {
        await copyTable(connection, table, line);
      } catch (error) {
        throw await copyFailure(table, error, watchdog);
      } finally {
        isCopying = false;
      }
    };
    await work({ changeStamp: String(changeStamp), copy }, stream);
  } finally {
    clearInterval(keepAlive);
    // With no rollback first, so that a pooler cannot lend the connection on while the watchdog might still end it.
    await close(client);
  }
}
