// A person's own copy of the database in DuckDB, in memory, with each column's own type.
import { createWriteStream } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { DuckDBInstance } from "@duckdb/node-api";
import postgres from "postgres";
import { serveQuestions } from "./answering.ts";

const sql = postgres(process.env.DATABASE_URL ?? "", { max: 1 });
const duck = await (await DuckDBInstance.create(":memory:")).connect();
const folder = await mkdtemp(join(tmpdir(), "cuboid-bench-"));
const tables =
  await sql`select relname, string_agg(attname || ' ' || format_type(atttypid, atttypmod), ', ' order by attnum) as columns
  from pg_class c join pg_attribute on attrelid = c.oid and attnum > 0
  where relnamespace = 'public'::regnamespace and relkind = 'r' group by 1`;
for (const { relname, columns } of tables) {
  const file = join(folder, "rows.csv");
  await pipeline(await sql`copy ${sql(relname)} to stdout (format csv)`.readable(), createWriteStream(file));
  await duck.run(
    `create table ${relname} (${columns}); copy ${relname} from '${file}' (header false, allow_quoted_nulls false)`,
  );
}
await Promise.all([rm(folder, { recursive: true }), sql.end()]);

serveQuestions(async (text) => (await duck.runAndReadAll(text)).getRowsJson());
