// Stored text is the one form in which values pass through Cuboid: "12.50", "t", "2024-03-15", "{a,b}".
// It is the text that PostgreSQL prints, which loses no digit, and cursors hold it. This file has the values that hold others.

const QUOTED = String.raw`"((?:[^"\\]|\\.|"")*)"`;

function unquoted(text: string): string {
  return text.replace(/\\(.)|"(")/gs, "$1$2");
}

export function quotedItem(text: string | null): string {
  return text === null ? "NULL" : `"${text.replace(/["\\]/g, "\\$&")}"`;
}

export function arrayText(items: readonly (string | null)[]): string {
  return `{${items.map(quotedItem).join(",")}}`;
}

/** Undefined for an array of more than one dimension. */
export function arrayItems(text: string): (string | null)[] | undefined {
  const body = text.slice(text.indexOf("{") + 1, -1);
  if (body.startsWith("{")) return undefined;
  return [...body.matchAll(new RegExp(`${QUOTED}|[^,]+`, "gs"))].map(([bare, quoted]) => {
    if (quoted !== undefined) return unquoted(quoted);
    return bare === "NULL" ? null : bare;
  });
}

export function hstorePairs(text: string): Record<string, string | null> {
  const pairs = [...text.matchAll(new RegExp(`${QUOTED}=>(?:${QUOTED}|NULL)`, "gs"))];
  return Object.fromEntries(
    pairs.map(([, key = "", value]) => [unquoted(key), value === undefined ? null : unquoted(value)]),
  );
}

interface Range<Bound> {
  readonly lower: Bound | null;
  readonly upper: Bound | null;
  readonly lowerInclusive: boolean;
  readonly upperInclusive: boolean;
  readonly isEmpty: boolean;
}

/** No built-in range has a comma inside a bound. */
export function rangeOf<Bound>(text: string, readBound: (text: string) => Bound): Range<Bound> {
  const isEmpty = text === "empty";
  const [lower = null, upper = null] = (isEmpty ? [] : text.slice(1, -1).split(",")).map((bound) =>
    bound ? readBound(bound.replaceAll('"', "")) : null,
  );
  return { lower, upper, lowerInclusive: text.startsWith("["), upperInclusive: text.endsWith("]"), isEmpty };
}
