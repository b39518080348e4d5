// A zone's offsets as a table with a row for each day, which any time can be joined to.

import type { ZoneOffsets } from "../../postgres/replication/zone-offsets.ts";
import { ZONE_YEARS } from "../../postgres/replication/zone-offsets.ts";
import { MirrorRefusal } from "../refusal.ts";
import { errorIf } from "./stored-text.ts";

export interface DuckZone {
  /** Unset for a zone whose offset never changes. */
  readonly table?: string;
  readonly first: number;
}

const DAY = 86_400;
const [START, END] = [ZONE_YEARS.from, ZONE_YEARS.to].map((year) => Date.UTC(year, 0, 1) / 1000);

/** Each day has the change that lies nearest to it, so a wall clock on either side of that finds it too. */
export function zoneTableSql(table: string, { first, changes }: ZoneOffsets): string {
  const stretches = changes.map(([at, offset], index) => {
    const [before = -Infinity, earlier = first] = changes[index - 1] ?? [];
    const [after = Infinity] = changes[index + 1] ?? [];
    if (at - before < 4 * DAY) throw new MirrorRefusal("its time zone has changes that lie too close together");
    const [from, to] = [Math.max(Number(START), (before + at) / 2), Math.min(Number(END), (at + after) / 2)];
    return `(${Math.round(from / DAY)}, ${Math.round(to / DAY)}, ${at}, ${earlier}, ${offset})`;
  });
  return `create table ${table} as select date '1970-01-01' + cast(unnest(range(low, high)) as integer) as day,
    make_timestamp(cast(second as bigint) * 1000000) as moment, make_timestamp((cast(second as bigint) + later) * 1000000) as wall, earlier, later
    from (values ${stretches.join(", ")}) as stretches(low, high, second, earlier, later)`;
}

/** As in PostgreSQL, a skipped wall clock is read under the earlier offset, and a repeated one under the later. */
export function offsetSql({ first }: DuckZone, alias: string, time: string, reading: "moment" | "wall"): string {
  const outside = errorIf(`year(${time}) >= ${ZONE_YEARS.to}`, String(first));
  return `case when ${time} >= ${alias}.${reading} then ${alias}.later when ${alias}.day is not null then ${alias}.earlier else ${outside} end`;
}
