import { arrayText } from "../../../common/stored-text.ts";
import type { TableReference } from "../../replication.ts";

export const PUBLICATION = "cuboid_mirror";

/**
 * Steps of a `with recursive`: the tables that $1 and $2 name, and each with its partitions and heirs. None takes a lock.
 * A partition that is being detached is already hidden from its parent.
 */
export const NAMED_TABLES = `named as (
    select w.position, c.oid from unnest($1::name[], $2::name[]) with ordinality as w(schema, name, position)
    join pg_class c on c.relname = w.name and c.relkind in ('r', 'p', 'm', 'f', 'v')
      and coalesce(c.relnamespace = (select oid from pg_namespace where nspname = w.schema), w.schema is null and pg_table_is_visible(c.oid))),
  family(root, oid) as (select oid, oid from named union select root, inhrelid from family join pg_inherits on inhparent = family.oid and not inhdetachpending)`;

export function namesOf(tables: readonly TableReference[]): string[] {
  return [arrayText(tables.map(({ schema }) => schema ?? null)), arrayText(tables.map(({ name }) => name))];
}
