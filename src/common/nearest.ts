import { closest, distance } from "fastest-levenshtein";

/** The name that is spelt most like this one. Undefined only if there are none. */
export function nearestName(given: string, names: readonly string[]): string | undefined {
  const lower = names.map((name) => name.toLowerCase());
  const wanted = given.toLowerCase();
  const longer = lower.filter((name) => name.startsWith(wanted));
  return names[lower.indexOf(closest(wanted, longer.length > 0 ? longer : lower))];
}

/** The name that this one is most likely a slip for, if any is close enough. */
export function misspeltName(given: string, names: readonly string[]): string | undefined {
  const nearest = nearestName(given, names);
  if (nearest === undefined || nearest === given) return undefined;
  const slips = Math.max(1, Math.floor(nearest.length / 4));
  return distance(given.toLowerCase(), nearest.toLowerCase()) <= slips ? nearest : undefined;
}
