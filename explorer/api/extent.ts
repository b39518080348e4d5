import { today } from "../../src/common/report/cautions.ts";
import { ask } from "./client.ts";
import { Bare, call } from "./literal.ts";
import { type Cube, grainOf, type Meta } from "./meta.ts";

/** The first and the last day that have data. */
export interface Extent {
  readonly first: string;
  readonly last: string;
}

type Days = Record<keyof Extent, { nodes: { day: string }[] }>;

const LIFETIME_MILLISECONDS = 60_000;
const known: Map<string, { at: number; extent: Promise<Extent | undefined> }> = new Map();

async function askExtent(cube: Cube, time: string, timeZone: string, lte: string): Promise<Extent | undefined> {
  const day = grainOf(cube, time, "DAY");
  if (!day) return undefined;
  const field = new Bare(day.enumValue);
  const end = (direction: string): string => {
    const args = {
      groupBy: [field],
      where: { [time]: { gte: "1000", lte } },
      orderBy: [{ field, direction: new Bare(direction) }],
      timeZone,
      first: 1,
    };
    return `${call(cube.name, args)} { nodes { day: ${day.name} } }`;
  };
  // Many tiles share the answer, so none of them may cancel it.
  const days = await ask<Days>(`{ first: ${end("ASC")} last: ${end("DESC")} }`, new AbortController().signal);
  const [first, last] = [days.first.nodes[0]?.day, days.last.nodes[0]?.day];
  return first && last ? { first, last } : undefined;
}

/** Dates in the future are usually plans or mistakes, so they count only where there are no others. */
export function fetchExtent(
  meta: Meta,
  cube: Cube,
  time: string,
  timeZone: string = meta.timeZone,
): Promise<Extent | undefined> {
  const id = `${cube.name} ${time} ${timeZone}`;
  const kept = known.get(id);
  if (kept && Date.now() - kept.at < (meta.isMirrored ? 5000 : LIFETIME_MILLISECONDS)) return kept.extent;
  const extent = askExtent(cube, time, timeZone, today(timeZone)).then(
    (past) => past ?? askExtent(cube, time, timeZone, "9998"),
  );
  known.set(id, { at: Date.now(), extent });
  extent.catch(() => known.delete(id));
  return extent;
}
