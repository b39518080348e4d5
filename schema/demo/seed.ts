import { getTableName } from "drizzle-orm";
import type { PgTable } from "drizzle-orm/pg-core";
import postgres, { type Sql, type TransactionSql } from "postgres";
import * as store from "../tables.ts";
import { MEDIA_TYPES, makeCatalogue } from "./catalogue.ts";
import { copyRows } from "./copy.ts";
import { customerCountFor, makeCustomer, makeCustomers } from "./customers.ts";
import { addIndexedForeignKeys, addPrimaryKey, createIndex, createTable, tableName } from "./ddl.ts";
import { DISTRIBUTE_STORE } from "./distribute.ts";
import { makeEmployees } from "./employees.ts";
import { GENRES } from "./genres.ts";
import { makePlaylistEntries, PLAYLISTS } from "./playlists.ts";
import { Random } from "./random.ts";
import { makeInvoiceLines, makeInvoices, type SalesOptions } from "./sales.ts";

export interface SeedOptions {
  /** How many invoice lines to make, exactly. 50,000 by default. */
  lines?: number;
  /** The same seed and `lines` always give the same rows. */
  seed?: number;
  /** On Citus: spreads invoices and their lines over the workers, and copies the other tables to each. */
  distribute?: boolean;
  /** Does nothing, where it would fail, when the database has tables of the store already. */
  ifEmpty?: boolean;
  /** Counts invoice lines as they are sent. Invoices load before the first call, and indexes after the last. */
  onProgress?: (done: number, total: number) => void;
}

const TABLES: PgTable[] = Object.values(store);
const LARGEST_ID = 2 ** 31 - 1;

/**
 * Creates the music store's tables and fills them with five years of generated sales, all or nothing.
 * It takes a URL, or a client with one connection.
 *
 * @example
 * await seedDemo("postgres://localhost/store", { lines: 1_000_000 });
 */
export async function seedDemo(database: string | Sql, options: SeedOptions = {}): Promise<void> {
  const { lines = 50_000, seed = 1, distribute, onProgress } = options;
  if (!Number.isInteger(lines) || lines < 1 || lines > LARGEST_ID) {
    throw new RangeError(`lines must be a whole number from 1 to ${LARGEST_ID}, not ${lines}.`);
  }
  if (!Number.isInteger(seed)) throw new RangeError(`seed must be a whole number, not ${seed}.`);

  const client = typeof database === "string" ? postgres(database, { max: 1, onnotice: () => {} }) : database;
  try {
    const existing = await existingTables(client);
    if (existing && options.ifEmpty) return;
    if (existing)
      throw new Error(`The database already has tables of the demo store (${existing}). Seed an empty database.`);
    await client.begin(async (sql) => {
      await sql.unsafe(TABLES.map(createTable).join(";"));
      await load(sql, lines, seed, onProgress);
      await addKeys(sql);
    });
    if (distribute) await client.unsafe(DISTRIBUTE_STORE);
    await client.unsafe(`vacuum analyze ${TABLES.map(tableName).join(", ")}`);
  } finally {
    if (client !== database) await client.end();
  }
}

async function existingTables(sql: Sql): Promise<string> {
  const existing = await sql<{ name: string }[]>`
    select name from unnest(${TABLES.map(getTableName)}::text[]) as name
    where to_regclass(name) is not null order by name`;
  return existing.map(({ name }) => name).join(", ");
}

async function load(
  sql: TransactionSql,
  lines: number,
  seed: number,
  onProgress: SeedOptions["onProgress"],
): Promise<void> {
  const seeds = new Random(seed);
  const nextSeed = (): number => seeds.between(0, LARGEST_ID);

  const { artists, albums, tracks } = makeCatalogue(nextSeed());
  await copyRows(sql, store.genre, GENRES);
  await copyRows(sql, store.mediaType, MEDIA_TYPES);
  await copyRows(sql, store.artist, artists);
  await copyRows(sql, store.album, albums);
  await copyRows(sql, store.track, tracks);
  await copyRows(sql, store.playlist, PLAYLISTS);
  await copyRows(sql, store.playlistTrack, makePlaylistEntries(nextSeed(), tracks));
  await copyRows(sql, store.employee, makeEmployees(nextSeed()));

  const customerSeed = nextSeed();
  const sales: SalesOptions = { seed: nextSeed(), lines, customerCount: customerCountFor(lines), tracks };
  const invoices = makeInvoices(sales, (customerId) => makeCustomer(customerSeed, customerId));
  await copyRows(sql, store.customer, makeCustomers(customerSeed, sales.customerCount));
  await copyRows(sql, store.invoice, invoices);
  await copyRows(sql, store.invoiceLine, makeInvoiceLines(sales), (done) => onProgress?.(done, lines));
}

async function addKeys(sql: TransactionSql): Promise<void> {
  const statements = [
    "set local maintenance_work_mem = '256MB'",
    ...TABLES.map(addPrimaryKey),
    ...TABLES.flatMap(addIndexedForeignKeys),
    createIndex(store.invoice, [store.invoice.invoiceDate]),
  ];
  await sql.unsafe(statements.join(";"));
}
