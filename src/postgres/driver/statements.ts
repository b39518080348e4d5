// The statements that the driver sends of its own accord.

import type { SessionSettings } from "../connection/client.ts";
import { literal } from "../sql/fragments.ts";
import type { Statement } from "../statement.ts";

/** Sets these until the transaction ends, or with `forSession` until the connection does. */
export function settingStatement(settings: SessionSettings, forSession = false): Statement {
  const calls = [...settings].map(([name, value]) => `set_config(${literal(name)}, ${literal(value)}, ${!forSession})`);
  return { text: `select ${calls.join(", ")}`, values: [] };
}

/** These are fixed, since results are read as text. */
export const OUTPUT_FORMATS: Readonly<Record<string, string>> = {
  TimeZone: "UTC",
  DateStyle: "ISO",
  IntervalStyle: "iso_8601",
  extra_float_digits: "1",
  bytea_output: "hex",
};

/** A plan made for other values could ruin a selective filter. */
export function transactionSettings(timeoutMilliseconds: number, own: SessionSettings): Statement {
  const fixed = {
    statement_timeout: String(Math.ceil(timeoutMilliseconds)),
    transaction_read_only: "on",
    ...OUTPUT_FORMATS,
    plan_cache_mode: "force_custom_plan",
    jit: "off",
  };
  return settingStatement(new Map([...own, ...Object.entries(fixed)]));
}

export const BEGIN_SNAPSHOT: Statement = { text: "begin isolation level repeatable read read only", values: [] };
export const ROLLBACK: Statement = { text: "rollback", values: [] };

/**
 * Text that changes with every commit on the server. A standby's snapshot lists no running transactions, so it can stay the
 * same when one of them commits. A restart can empty an unlogged table, or bring back another history.
 */
export const CHANGE_STAMP: string = `concat_ws(' ', pg_current_snapshot(),
  case when pg_is_in_recovery() then pg_last_wal_replay_lsn() end, extract(epoch from pg_postmaster_start_time()))`;

export const PING: Statement = { text: "select 1", values: [] };
export const PRIMARY_POSITION: Statement = { text: "select pg_current_wal_flush_lsn() - '0/0'", values: [] };
/** NULL on a server that is not, or is no longer, a replica. */
export const REPLAYED_POSITION: Statement = {
  text: "select case when pg_is_in_recovery() then pg_last_wal_replay_lsn() - '0/0' end",
  values: [],
};

export const READ_CHANGE_STAMP: Statement = { text: `select ${CHANGE_STAMP}`, values: [] };

// Each reserved connection has one cursor, through which exports and streams read.
export const CLOSE_CURSOR: Statement = { text: "close _cursor", values: [] };

export function declareCursor({ text, values }: Statement, scroll: boolean): Statement {
  return { text: `declare _cursor ${scroll ? "" : "no "}scroll cursor for ${text}`, values };
}

/** A negative count goes backwards. */
export function fetchFromCursor(count: number): Statement {
  return { text: `fetch ${count < 0 ? "backward" : "forward"} ${Math.abs(count)} from _cursor`, values: [] };
}

export function moveCursor(how: "relative" | "absolute", count: number): Statement {
  return { text: `move ${how} ${count} in _cursor`, values: [] };
}
