// Whether a second URL leads to the service's own database.
import type postgres from "postgres";
import { badInput } from "../../common/errors.ts";
import { textQuery } from "../driver/rows.ts";
import type { Runner } from "../driver/types.ts";
import type { Row, Statement } from "../statement.ts";

/** A restored backup or a branch has its origin's identifiers, so two primaries are told apart by when they started. */
const DATABASE: Statement = {
  text: `select datname, oid, case when not pg_is_in_recovery() then extract(epoch from pg_postmaster_start_time()) end
    from pg_database where datname = current_database()`,
  values: [],
};

/** A standby shares it with its primary. Some hosts do not let their users read it. */
const CLUSTER: Statement = { text: "select system_identifier from pg_control_system()", values: [] };

async function identityOf(database: Runner): Promise<Row> {
  const [own = []] = await database.run(DATABASE);
  const [cluster = []] = await database.run(CLUSTER).catch((): Row[] => []);
  return [...own, ...cluster];
}

/** A standby of it counts as the same. `source` names where the other connection's URL was given. */
export async function checkSameDatabase(database: Runner, other: postgres.ISql, source: string): Promise<void> {
  const [own, theirs] = await Promise.all([
    identityOf(database),
    identityOf({ run: (statement) => textQuery(other, statement).values() }),
  ]);
  if (own.every((part, index) => !part || !theirs[index] || part === theirs[index])) return;
  const found = own[0] === theirs[0] ? `a database "${theirs[0]}" on another server` : `the database "${theirs[0]}"`;
  throw badInput(`${source} leads to ${found}. It has to lead to the service's own database, "${own[0]}".`);
}
