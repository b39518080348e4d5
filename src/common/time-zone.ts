import { LRUCache } from "lru-cache";
import { zonedTime } from "./calendar.ts";
import { badInput, quoted } from "./errors.ts";

// PostgreSQL reads these four as fixed offsets, although the zones of the same names keep summer time.
const ABBREVIATED: Readonly<Record<string, string>> = {
  CET: "Europe/Brussels",
  MET: "Europe/Brussels",
  EET: "Europe/Athens",
  WET: "Europe/Lisbon",
};

const checked: Set<string> = new Set(["UTC"]);

function isKnown(zone: string): boolean {
  // Other short names are abbreviations, on which JavaScript and PostgreSQL disagree; so are bare offsets.
  if (!/^([a-z_]+(\/[\w+-]+)+|[a-z]{4,}|[ecmp]st\ddt|[ecmp]st\d[ecmp]dt|utc|gmt|est|mst|hst)$/i.test(zone))
    return false;
  try {
    new Intl.DateTimeFormat("en", { timeZone: zone });
    return true;
  } catch {
    return false;
  }
}

/** The name to use for an IANA zone, or an error. */
export function timeZoneNamed(name: unknown): string {
  if (typeof name === "string") {
    const zone = ABBREVIATED[name.toUpperCase()] ?? name;
    if (checked.has(zone)) return zone;
    if (isKnown(zone)) {
      if (checked.size < 1000) checked.add(zone);
      return zone;
    }
  }
  throw badInput(`${quoted(name)} is not a time zone. Use an IANA name, such as "Europe/Paris" or "UTC".`);
}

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
