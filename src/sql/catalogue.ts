// The statements that Cuboid sends of its own accord.
import type { Statement } from "./statement.ts";

/** Output formats are fixed, since results are read as text. A plan made for other values could ruin a selective filter. */
export function transactionSettings(timeoutMilliseconds: number): Statement {
  const settings = {
    statement_timeout: String(Math.ceil(timeoutMilliseconds)),
    transaction_read_only: "on",
    TimeZone: "UTC",
    DateStyle: "ISO",
    IntervalStyle: "iso_8601",
    extra_float_digits: "1",
    bytea_output: "hex",
    plan_cache_mode: "force_custom_plan",
    jit: "off",
  };
  const calls = Object.entries(settings).map(([name, value]) => `set_config('${name}', '${value}', true)`);
  return { text: `select ${calls.join(", ")}`, values: [] };
}

export const BEGIN_SNAPSHOT: Statement = { text: "begin isolation level repeatable read read only", values: [] };
export const ROLLBACK: Statement = { text: "rollback", values: [] };

export const EXTENSIONS: Statement = {
  text: "select extname from pg_extension where extname in ('hll', 'citus')",
  values: [],
};

/** A name counts only if every function of that name gives several rows. */
export const SET_RETURNING_FUNCTIONS: Statement = {
  text: "select proname from pg_proc group by 1 having bool_and(proretset)",
  values: [],
};

/** For tables of these names: schema, table, whether it is on the search path, its size, a column, and that column's distinct values. */
export function statisticsOf(names: string): Statement {
  const text = `select n.nspname, c.relname, pg_table_is_visible(c.oid), c.reltuples, s.attname,
      case when s.n_distinct < 0 then -s.n_distinct * c.reltuples else s.n_distinct end
    from pg_class c
    join pg_namespace n on n.oid = c.relnamespace
    join pg_stats s on s.schemaname = n.nspname and s.tablename = c.relname
    where c.relname = any($1::name[]) and c.reltuples > 0`;
  return { text, values: [names] };
}

export const PING: Statement = { text: "select 1", values: [] };
export const PRIMARY_POSITION: Statement = { text: "select pg_current_wal_flush_lsn() - '0/0'", values: [] };
/** NULL on a server that is not, or is no longer, a replica. */
export const REPLAYED_POSITION: Statement = {
  text: "select case when pg_is_in_recovery() then pg_last_wal_replay_lsn() - '0/0' end",
  values: [],
};

export function declareCursor({ text, values }: Statement, scroll: boolean): Statement {
  return { text: `declare _cursor ${scroll ? "" : "no "}scroll cursor for ${text}`, values };
}

export function fetchRows(count: number): Statement {
  return { text: `fetch ${count < 0 ? "backward" : "forward"} ${Math.abs(count)} from _cursor`, values: [] };
}

export function moveCursor(count: number): Statement {
  return { text: `move relative ${count} in _cursor`, values: [] };
}

export function moveCursorTo(position: number): Statement {
  return { text: `move absolute ${position} in _cursor`, values: [] };
}
