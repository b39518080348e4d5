import { Decimal } from "decimal.js";
import { badInput } from "../common/errors.ts";
import { secondsOf } from "../load/values/metric-values.ts";
import type { Attribute, Cube } from "../model/types.ts";
import type { Context } from "../query/context.ts";
import { groupKeys } from "../query/resolved/key.ts";
import type { PivotLayout } from "./types.ts";

/** Stands for the values that `top` has merged, until a header is made of it. */
export const OTHERS: unique symbol = Symbol("others");

export interface Axes {
  readonly down: readonly Attribute[];
  readonly across: readonly Attribute[];
}

/** Each axis's dimensions, with a level's ancestors before it. */
export function axesOf(context: Context, cube: Cube, { rows, columns, metrics }: PivotLayout): Axes {
  if (metrics.length === 0) throw badInput("A pivot needs a metric for its cells. Name one in metrics.");
  const twice = rows?.find((name) => columns?.includes(name));
  if (twice) throw badInput(`${twice} is on both rows and columns. Keep it on one.`);
  const expand = (names?: readonly string[] | null): Attribute[] => [
    ...new Set(groupKeys(context, cube, names ?? [], []).map(({ attribute }) => attribute)),
  ];
  return { down: expand(rows), across: expand(columns) };
}

/** Equal for keys that PostgreSQL groups together, though it may spell them differently in two statements. */
export function groupIdentity(dimensions: readonly Attribute[], keys: readonly unknown[]): string {
  const canonical = keys.map((key, index) => {
    const type = dimensions[index]?.type;
    if (typeof key !== "string") return key;
    // PostgreSQL compares intervals as if a year had 360 days.
    if (type?.kind === "interval" && key.startsWith("P")) return secondsOf(key, 360).toString();
    if (type?.kind === "decimal") return new Decimal(key).toString();
    return type?.ignoresCase || type?.databaseType.endsWith("citext") ? key.toLowerCase() : key;
  });
  return JSON.stringify(canonical) + keys.flatMap((key, index) => (key === OTHERS ? index : [])).join("+");
}
