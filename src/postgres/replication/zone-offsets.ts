// A zone's offsets as this server has them, since its time zone data may be older or newer than any other.
import type { Runner } from "../driver/types.ts";

/** A zone's offsets from UTC in seconds: the first, and each later one with the second since 1970 at which it begins. */
export interface ZoneOffsets {
  readonly first: number;
  readonly changes: readonly (readonly [at: number, offset: number])[];
}

/** The years for which a zone's offsets are read. No zone changed its offset before the first. */
export const ZONE_YEARS = { from: 1840, to: 2100 } as const;

const offsetAt = (second: string): string =>
  `(date_part('epoch', to_timestamp(${second}) at time zone $1::text) - (${second}))::integer`;

/** Finds the days on which the offset changes, and bisects each down to the second. */
const OFFSETS = `with recursive days as (
    select second, ${offsetAt("second")} as own from generate_series($2::bigint, $3::bigint, 86400) as second),
  narrowed(low, high, own) as (
    select second - 86400, second, own from (select *, lag(own) over (order by second) as before from days) as pairs where own <> before
    union all select case when found then low else middle end, case when found then middle else high end, own
    from narrowed, lateral (select (low + high) / 2 as middle) as m, lateral (select ${offsetAt("middle")} = own as found) as f
    where high - low > 1)
  select $2::bigint, ${offsetAt("$2::bigint")} union all select high, own from narrowed where high - low = 1 order by 1`;

export async function zoneOffsets(database: Runner, zone: string): Promise<ZoneOffsets> {
  const seconds = [ZONE_YEARS.from, ZONE_YEARS.to + 1].map((year) => Date.UTC(year, 0, 1) / 1000);
  const [first, ...changes] = await database.run({ text: OFFSETS, values: [zone, ...seconds] });
  return { first: Number(first?.[1]), changes: changes.map(([at, offset]) => [Number(at), Number(offset)]) };
}
