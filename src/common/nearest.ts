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

function initialsOf(text: string): string {
  return (text.match(/(?<![\p{L}\p{N}])[\p{L}\p{N}]/gu) ?? []).join("");
}

/** From 0 for the same text to 1 for nothing in common. */
function unlikeness(left: string, right: string): number {
  const [short = "", long = ""] = [left, right].sort((one, other) => one.length - other.length);
  const [initials, letters] = [initialsOf(long), short.replace(/\P{L}/gu, "")];
  const spelling = distance(short, long) / Math.max(1, long.length);
  // "United States" and "USA".
  if (initials.length > 1 && letters.startsWith(initials) && letters.length <= initials.length + 1) return 0.1;
  return short.length > 1 && long.includes(short) ? spelling / 3 : spelling;
}

/** The likeliest first, by spelling, by one holding the other, and by initials. */
export function nearestNames(given: string, names: readonly string[], most: number): string[] {
  const folded = (text: string): string => text.slice(0, 100).normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const wanted = folded(given);
  const scored = [...new Set(names)].map((name) => ({ name, score: unlikeness(wanted, folded(name)) }));
  return scored
    .sort((left, right) => left.score - right.score)
    .slice(0, most)
    .map(({ name }) => name);
}
