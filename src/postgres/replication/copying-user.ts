// What the user who copies must be allowed, and how to allow it.

import type postgres from "postgres";
import { CuboidError } from "../../common/errors.ts";
import { checkSameDatabase, withConnection } from "../driver/single-connection.ts";
import { APPLICATION_NAME } from "./slot-guard.ts";
import type { CopiedTable, CopySource } from "./source.ts";

const USER = `select quote_ident(rolname),
    rolsuper or rolreplication
      or exists (select from pg_roles where rolname = 'rds_replication' and pg_has_role(session_user, oid, 'member')),
    exists (select from pg_language where lanname = 'plpgsql' and has_language_privilege(session_user, oid, 'usage'))
      and has_function_privilege(session_user, 'pg_terminate_backend(integer, bigint)', 'execute')
  from pg_roles where rolname = session_user`;

/** For each table of the JSON in $1 that the user cannot read in full: the statement that would let them. */
const GRANTS = `select case
    when not has_schema_privilege(relnamespace, 'usage') then format('grant usage on schema %s to %I; ', relnamespace::regnamespace, current_user)
    else '' end || case
    when row_security_active(oid) then format('alter role %I bypassrls; ', current_user)
    else '' end || case
    when has_any_column_privilege(oid, 'select') and (select bool_and(has_column_privilege(oid, attnum, 'select')) is not false
      from pg_attribute where attrelid = oid and attname = any(columns)) then ''
    else format('grant select on %s to %I; ', name, current_user) end
  from json_to_recordset($1::text::json) as copied(oid oid, name text, columns name[]) join pg_class using (oid)`;

async function lackingGrants(sql: postgres.ISql, tables: readonly CopiedTable[]): Promise<string[]> {
  const rows = await sql.unsafe(GRANTS, [JSON.stringify(tables)]).values();
  return [...new Set(rows.flatMap(([text]) => String(text).split(/(?<=;) /)).filter(Boolean))];
}

/** What keeps the user of `url` from copying the tables, or from following their changes. */
export function userObstacles(
  { url, database, tables }: Pick<CopySource, "url" | "database" | "tables">,
  isFollowed: boolean,
): Promise<string[]> {
  return withConnection(url, APPLICATION_NAME, async (sql, setUp) => {
    try {
      await checkSameDatabase(database, sql, "--mirror-database-url");
    } catch (error) {
      if (error instanceof CuboidError && error.code === "BAD_USER_INPUT") return [error.message];
      throw error;
    }
    const [[user, mayReplicate, mayWatch] = []] = await sql.unsafe(USER).values();
    const grants = await sql.begin(async (own) => {
      await setUp(own);
      return lackingGrants(own, tables);
    });
    return [
      isFollowed &&
        !mayReplicate &&
        `The user ${user} lacks the REPLICATION privilege. As an administrator, run:
  on most hosts:     alter role ${user} replication;
  RDS and Aurora:    grant rds_replication to ${user};
Or give the mirror a user of its own with --mirror-database-url.`,
      grants.length > 0 &&
        `The user ${user} may not select all that the mirror copies. As an administrator, run:\n  ${grants.join("\n  ")}`,
      !mayWatch &&
        `The user ${user} could not end a copy that a migration waits for. As an administrator, run:
  grant usage on language plpgsql to ${user};
  grant execute on function pg_terminate_backend to ${user};`,
    ].filter((text) => text !== false);
  });
}
