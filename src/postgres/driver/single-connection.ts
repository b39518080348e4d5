// Connections outside the pools, for work that writes or takes long.

import type postgres from "postgres";
import { badInput } from "../../common/errors.ts";
import { parseAddress } from "../connection/address.ts";
import { PostgresClient } from "../connection/client.ts";
import type { Row, Statement } from "../statement.ts";
import { sqlStateOf } from "../statement.ts";
import { unreachable } from "./database.ts";
import { textQuery } from "./rows.ts";
import { settingStatement } from "./statements.ts";
import type { Runner } from "./types.ts";

/** Another writer that ended just as this one began shows as rows that changed under it, or as a table that exists. */
const CONFLICT_STATES: readonly string[] = ["40001", "42P07"];

/** Lends one connection with no timeout, and a function that gives a transaction or the session the URL's settings. */
export async function withConnection<Result>(
  url: string,
  applicationName: string,
  work: (sql: postgres.Sql, setUp: (on: postgres.ISql, forSession?: boolean) => Promise<unknown>) => Promise<Result>,
): Promise<Result> {
  const client = new PostgresClient(parseAddress(url), { applicationName, connections: 1, answerSeconds: 0 });
  try {
    const settings = await client.settings().catch((error: unknown) => {
      throw unreachable(client.address.description, error);
    });
    return await work(client.sql, async (on, forSession) => textQuery(on, settingStatement(settings, forSession)));
  } finally {
    await client.sql.end({ timeout: 5 });
  }
}

/** Runs one step in a transaction that may write, and commits it. */
type Transaction = <Result>(
  isolation: "read committed" | "repeatable read",
  step: (runner: Runner) => Promise<Result>,
) => Promise<Result>;

/** Lends `work` one connection that may write rollups. */
export function withWriter<Result>(url: string, work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
  return withConnection(url, "cuboid rollups", (sql, setUp) =>
    work(async (isolation, step) => {
      const { result } = await sql.begin(`isolation level ${isolation} read write`, async (own) => {
        await setUp(own);
        return { result: await step({ run: (statement) => textQuery(own, statement).values() }) };
      });
      return result;
    }),
  );
}

/** True if a transaction failed only because another got there first, so that it is worth trying again. */
export function wasOvertaken(error: unknown): boolean {
  return CONFLICT_STATES.includes(sqlStateOf(error));
}

/** True if a statement failed because row security would have hidden rows from it. */
export function wasRowSecurity(error: unknown): boolean {
  return (
    error instanceof Error &&
    sqlStateOf(error) === "42501" &&
    "routine" in error &&
    error.routine === "check_enable_rls"
  );
}

/** A restored backup or a branch has its origin's identifiers, so two primaries are told apart by when they started. */
const DATABASE: Statement = {
  text: `select datname, oid, case when not pg_is_in_recovery() then extract(epoch from pg_postmaster_start_time()) end
    from pg_database where datname = current_database()`,
  values: [],
};

/** A standby shares this identifier with its primary. Some hosts do not let their users read it. */
const CLUSTER: Statement = { text: "select system_identifier from pg_control_system()", values: [] };

async function identityOf(database: Runner): Promise<Row> {
  const [own = []] = await database.run(DATABASE);
  const [cluster = []] = await database.run(CLUSTER).catch((): Row[] => []);
  return [...own, ...cluster];
}

/** Throws unless `other` leads to the same database or a standby of it. `source` names where its URL was given. */
export async function checkSameDatabase(database: Runner, other: postgres.ISql, source: string): Promise<void> {
  const [own, theirs] = await Promise.all([
    identityOf(database),
    identityOf({ run: (statement) => textQuery(other, statement).values() }),
  ]);
  if (own.every((part, index) => !part || !theirs[index] || part === theirs[index])) return;
  const found = own[0] === theirs[0] ? `a database "${theirs[0]}" on another server` : `the database "${theirs[0]}"`;
  throw badInput(`${source} leads to ${found}. It has to lead to the service's own database, "${own[0]}".`);
}
