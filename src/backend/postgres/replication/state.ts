import { present } from "../../../common/errors.ts";
import type { Runner } from "../../driver.ts";
import type { SourceState, TableReference } from "../../replication.ts";
import type { Statement } from "../../statement.ts";
import { NAMED_TABLES, namesOf, PUBLICATION } from "./named-tables.ts";

/** A catalogue row's xmin changes with every write to it, so even a change that was undone again shows. */
const STATE = `with recursive ${NAMED_TABLES},
  attributes as (select a.xmin, attrelid, attnum, atttypid, attacl from pg_attribute a where attrelid = any(array(select oid from named)) and attnum > 0),
  types(oid) as (select atttypid from attributes where atttypid >= 16384
    union select unnest(array[typbasetype, typelem]) from types join pg_type using (oid)),
  marks(mark) as (
    select concat('n', position, ':', oid) from named
    union all select concat('c', oid, ':', xmin, ':', relfilenode, row_security_active(oid), has_table_privilege(oid, 'select'), has_schema_privilege(relnamespace, 'usage'))
      from pg_class where oid = any(array(select oid from family))
    union all select concat('i', indexrelid) from pg_index where indrelid = any(array(select oid from named)) and (indisprimary or indisreplident)
    union all select concat('a', attrelid, ':', attnum, ':', xmin, case when attacl is not null then has_column_privilege(attrelid, attnum, 'select') end) from attributes
    union all select concat('t', oid, ':', xmin) from pg_type where oid = any(array(select oid from types))
    union all select concat('e', oid, ':', xmin) from pg_enum where enumtypid = any(array(select oid from types))
    union all select concat('p', p.oid, ':', p.xmin, ':', r.oid) from pg_publication p
      left join pg_publication_rel r on r.prpubid = p.oid and r.prrelid = any(array(select oid from named)) where pubname = '${PUBLICATION}')
  select pg_current_snapshot(),
    case when not pg_is_in_recovery() and $3 <> '' then pg_current_wal_insert_lsn() - '0/0' end,
    case when not pg_is_in_recovery() and $3 <> '' then pg_current_wal_flush_lsn() - '0/0' end,
    exists (select from pg_get_replication_slots() where slot_name = $3),
    (select encode(sha256(convert_to(string_agg(mark, ' ' order by mark collate "C"), 'UTF8')), 'hex') from marks)`;

/** The message belongs to a transaction, whose commit flushes all that lies before it. It waits for no standby. */
export const FLUSH_LOG: Statement = {
  text: "select set_config('synchronous_commit', 'local', true), pg_logical_emit_message(true, 'cuboid', '')",
  values: [],
};

/** The stream has only the low 32 bits of a transaction's id, which are compared on a circle. */
export function visibilityIn(snapshot: string): (xid: number) => boolean {
  const [, next = "0", running = ""] = snapshot.split(":");
  const low = (id: string): number => Number(BigInt.asUintN(32, BigInt(id)));
  const [end, open] = [low(next), new Set(running.split(",").filter(Boolean).map(low))];
  return (xid) => ((xid - end) | 0) < 0 && !open.has(xid);
}

export async function readState(database: Runner, tables: readonly TableReference[], slot = ""): Promise<SourceState> {
  const [row] = await database.run({ text: STATE, values: [...namesOf(tables), slot] });
  const [snapshot, written, flushed, hasSlot, fingerprint] = present(row, "the database's state");
  return {
    snapshot: snapshot ?? "",
    written: BigInt(written ?? 0),
    flushed: BigInt(flushed ?? 0),
    hasSlot: hasSlot === "t",
    fingerprint: fingerprint ?? "",
    sees: visibilityIn(snapshot ?? ""),
  };
}
