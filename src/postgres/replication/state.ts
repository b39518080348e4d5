import { assertDefined } from "../../common/errors.ts";
import { CHANGE_STAMP } from "../driver/statements.ts";
import type { Runner } from "../driver/types.ts";
import type { Statement } from "../statement.ts";
import { FINGERPRINT, MARKS, namesOf } from "./fingerprint.ts";
import type { TableReference } from "./source.ts";

/** The database at one moment. */
export interface SourceState {
  /** While this text stays the same, nothing has been committed. */
  readonly changeStamp: string;
  /** Every commit that the snapshot sees lies before this place in the log. */
  readonly written: bigint;
  /** The stream can only reach this far. */
  readonly flushed: bigint;
  readonly hasSlot: boolean;
  readonly fingerprint: string;
  sees(xid: number): boolean;
}

const STATE = `with recursive ${MARKS}
  select pg_current_snapshot(), ${CHANGE_STAMP},
    case when not pg_is_in_recovery() and $3 <> '' then pg_current_wal_insert_lsn() - '0/0' end,
    case when not pg_is_in_recovery() and $3 <> '' then pg_current_wal_flush_lsn() - '0/0' end,
    exists (select from pg_get_replication_slots() where slot_name = $3 and datoid = (select oid from pg_database where datname = current_database())),
    (select ${FINGERPRINT} from marks)`;

/** The message belongs to a transaction, whose commit flushes all that lies before it. It waits for no standby. */
export const FLUSH_LOG: Statement = {
  text: "select set_config('synchronous_commit', 'local', true), pg_logical_emit_message(true, 'cuboid', '')",
  values: [],
};

/** The stream has only the low 32 bits of a transaction's id, which are compared on a circle. */
function visibilityIn(snapshot: string): (xid: number) => boolean {
  const [, next = "0", running = ""] = snapshot.split(":");
  const low = (id: string): number => Number(BigInt.asUintN(32, BigInt(id)));
  const [end, open] = [low(next), new Set(running.split(",").filter(Boolean).map(low))];
  return (xid) => ((xid - end) | 0) < 0 && !open.has(xid);
}

export async function readState(database: Runner, tables: readonly TableReference[], slot = ""): Promise<SourceState> {
  const [row] = await database.run({ text: STATE, values: [...namesOf(tables), slot] });
  const [snapshot, changeStamp, written, flushed, hasSlot, fingerprint] = assertDefined(row, "the database's state");
  return {
    changeStamp: changeStamp ?? "",
    written: BigInt(written ?? 0),
    flushed: BigInt(flushed ?? 0),
    hasSlot: hasSlot === "t",
    fingerprint: fingerprint ?? "",
    sees: visibilityIn(snapshot ?? ""),
  };
}
