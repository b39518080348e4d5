import { LRUCache } from "lru-cache";
import { zonedTime } from "./calendar.ts";

const [FIRST_YEAR, LAST_YEAR] = [1980, 2040];

const known: LRUCache<string, readonly bigint[]> = new LRUCache({ max: 100 });

/** By how many microseconds a zone's offsets differ from its first one, going by each January and July since 1980. */
export function offsetChangesOf(zone: string): readonly bigint[] {
  const cached = known.get(zone);
  if (cached) return cached;
  const offsets = Array.from({ length: 2 * (LAST_YEAR - FIRST_YEAR) }, (_, half) =>
    BigInt(zonedTime(Date.UTC(FIRST_YEAR, 6 * half, 15), zone).offsetNanoseconds / 1000),
  );
  const changes = [...new Set(offsets.map((offset) => offset - (offsets[0] ?? 0n)))];
  known.set(zone, changes);
  return changes;
}
