// Ends a copy that is in someone's way. It runs inside the server, so it works even when the service has frozen.
import { setTimeout as sleep } from "node:timers/promises";
import type postgres from "postgres";
import { literal } from "../sql/fragments.ts";

/** A copy whose reader has taken nothing for this long is ended. No timeout of PostgreSQL's ends one that is blocked in sending. */
export const STALL_SECONDS = 20;

/** A pooler with no connection to spare would keep the watchdog waiting for the copy's own. */
const BEGIN_MILLISECONDS = 2000;

const OWN_TRANSACTION = `select pid, virtualxid from pg_lock_status() where pid = pg_backend_pid() and locktype = 'virtualxid'`;

/**
 * A migration waits for the copy's lock on a table, and an index that is built concurrently waits for its snapshot.
 * It calls functions in place of the views over them, whose own locks would be held until it ends.
 */
function watchingBlock(pid: number, transaction: string): string {
  return `do $$ declare is_open boolean; waiter integer; progress text; earlier text; since timestamptz; begin
    perform set_config('cuboid.ended_for', '', true);
    for turn in 0..2147483646 loop
      select bool_or(pid = ${pid} and virtualxid = ${literal(transaction)}), min(pid) filter (where case
          when not granted and (locktype = 'virtualxid' or locktype = 'relation' and mode = 'AccessExclusiveLock')
          then ${pid} = any(pg_blocking_pids(pid)) end)
        into is_open, waiter from pg_lock_status();
      exit when is_open is not true;
      if turn % 10 = 0 then
        perform pg_stat_clear_snapshot();
        select query_start || ' ' || coalesce((select param1 from pg_stat_get_progress_info('COPY') where pid = ${pid}), 0)
          into progress from pg_stat_get_activity(${pid}) where wait_event_type = 'Client';
        if (progress = earlier) is not true then since := clock_timestamp(); end if;
        earlier := progress;
      end if;
      if waiter is not null or clock_timestamp() - since > interval '${STALL_SECONDS} s' then
        perform pg_terminate_backend(${pid}), set_config('cuboid.ended_for', coalesce(waiter::text, 'stall'), true);
        exit;
      end if;
      perform pg_sleep(0.1);
    end loop;
  end $$`;
}

/** Only the user who logged in may end their own connections, whatever role the URL switches to. */
const BEGIN = `begin isolation level read committed read only;
  set local role none; set local statement_timeout = 0; set local idle_in_transaction_session_timeout = '${STALL_SECONDS}s'`;

export interface CopyWatchdog {
  /** Settles when the copy's transaction is over: with the reason, if the watchdog ended it or was lost itself. */
  readonly ended: Promise<string | undefined>;
}

/** Watches the open transaction of `copying` from the connection `watching`, which is of the same user. */
export async function startCopyWatchdog(copying: postgres.ISql, watching: postgres.ISql): Promise<CopyWatchdog> {
  const [[pid, transaction] = []] = await copying.unsafe(OWN_TRANSACTION).values();
  const isBegun = await Promise.race([
    watching.unsafe(BEGIN).simple().then(Boolean),
    sleep(BEGIN_MILLISECONDS, false, { ref: false }),
  ]);
  if (!isBegun) throw new Error("A copy needs two connections, and got only one. Raise the size of the pooler's pool.");
  const watch = async (): Promise<string | undefined> => {
    const block = watchingBlock(Number(pid), String(transaction));
    const results = await watching
      .unsafe(`${block}; select current_setting('cuboid.ended_for'); commit`)
      .simple()
      .values();
    const [cause] = results.flat(2);
    if (cause === "stall") return `PostgreSQL ended it, since the service took no rows for ${STALL_SECONDS} s`;
    return cause ? `it gave way to process ${cause}, which waited for it, as a migration does` : undefined;
  };
  return { ended: watch().catch(() => "the connection that watches it was lost") };
}
