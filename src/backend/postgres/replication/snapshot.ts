// A snapshot to copy from, and the temporary slot whose stream starts where that ends.
import { randomBytes } from "node:crypto";
import { Duplex } from "node:stream";
import { finished } from "node:stream/promises";
import type postgres from "postgres";
import type { CopiedTable, Replication, SourceSnapshot, StreamListener } from "../../replication.ts";
import { parseAddress } from "../connection/address.ts";
import { type ClientOptions, PostgresClient } from "../connection/client.ts";
import { unreachable } from "../driver/database.ts";
import { BEGIN_SNAPSHOT, OUTPUT_FORMATS, settingStatement } from "../driver/statements.ts";
import { literal, quotedName } from "../sql/literal.ts";
import { PUBLICATION } from "./named-tables.ts";
import { SlotStream } from "./stream.ts";

const CLIENT: ClientOptions = { applicationName: "cuboid mirror", connections: 1, answerSeconds: 0 };

/** The timeouts make the server drop the snapshot and the slot of a service that has frozen. */
const SESSION: Readonly<Record<string, string>> = {
  ...OUTPUT_FORMATS,
  statement_timeout: "0",
  lock_timeout: "60s",
  idle_in_transaction_session_timeout: "10min",
  wal_sender_timeout: "60s",
  // A copy then fails, where it would lack the rows that a policy hides from the mirror's user.
  row_security: "off",
};

function snapshotOn(connection: postgres.ISql): SourceSnapshot {
  return {
    async copy({ name, columns }, line) {
      const fields = [...(columns.length < 2 ? ["''"] : []), ...columns.map(quotedName)];
      await connection.unsafe("savepoint copying");
      const rows = await connection
        .unsafe(`copy (select ${fields.join(", ")}${columns.length === 0 ? ", ''" : ""} from ${name}) to stdout`)
        .readable();
      rows.on("data", (bytes: Buffer) => {
        try {
          line(bytes);
        } catch (error) {
          rows.destroy(error instanceof Error ? error : undefined);
        }
      });
      await finished(rows);
      // That gives the table's lock back, so that a migration waits for one table's copy at most.
      await connection.unsafe("rollback to copying");
    },
  };
}

/** `adopt` has to take the exported snapshot before the stream starts, which ends it. */
async function startStream(
  { sql }: PostgresClient,
  setUp: string,
  { tables, signal }: { readonly tables: readonly CopiedTable[]; readonly signal: AbortSignal },
  listener: StreamListener,
  adopt: (snapshot: string) => PromiseLike<unknown>,
): Promise<SlotStream> {
  const slot = `cuboid_mirror_${randomBytes(8).toString("hex")}`;
  await sql.unsafe(setUp).simple();
  const [created] = await sql
    .unsafe(`CREATE_REPLICATION_SLOT ${slot} TEMPORARY LOGICAL pgoutput EXPORT_SNAPSHOT`)
    .simple()
    .signal(signal);
  await adopt(String(created?.snapshot_name));
  const options = `(proto_version '1', publication_names '${PUBLICATION}')`;
  const socket = await sql
    .unsafe(`START_REPLICATION SLOT ${slot} LOGICAL ${created?.consistent_point} ${options}`)
    .simple()
    .writable();
  if (!(socket instanceof Duplex)) throw new Error("This version of postgres.js gives no stream of changes.");
  return new SlotStream({ slot, socket, disconnect: () => sql.end({ timeout: 0 }) }, tables, listener);
}

export const withSnapshot: Replication["withSnapshot"] = async (source, listener, work) => {
  const { url, signal } = source;
  signal.throwIfAborted();
  const client = new PostgresClient(parseAddress(url), CLIENT);
  const clients = [client];
  const disconnect = (): Promise<unknown> => Promise.all(clients.map(({ sql }) => sql.end({ timeout: 0 })));
  signal.addEventListener("abort", disconnect, { once: true });
  try {
    const own = await client.settings().catch((error: unknown) => {
      throw unreachable(client.address.description, error);
    });
    const settings = new Map([...own, ...Object.entries(SESSION)]);
    const connection = await client.sql.reserve();
    await connection.unsafe(BEGIN_SNAPSHOT.text);
    let stream: SlotStream | undefined;
    if (listener) {
      signal.throwIfAborted();
      const replication = client.sibling({ ...CLIENT, isReplication: true });
      clients.push(replication);
      // A role that the URL switches to need not have the privilege to replicate.
      const setUp = settingStatement(new Map([...settings].filter(([name]) => name !== "role")), true).text;
      await connection.unsafe("set local idle_in_transaction_session_timeout = '10min'");
      stream = await startStream(replication, setUp, source, listener, (name) =>
        connection.unsafe(`set transaction snapshot ${literal(name)}`),
      );
    }
    await connection.unsafe(settingStatement(settings).text);
    await work(snapshotOn(connection), stream);
    await connection.unsafe("rollback");
  } catch (error) {
    await disconnect();
    throw error;
  } finally {
    await client.sql.end({ timeout: 0 });
  }
};
