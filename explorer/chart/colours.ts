const COLOURS = 10;

export const OTHERS_COLOUR: string = "var(--series-others)";

const given: Map<string, number> = new Map();

/** A value keeps its colour from chart to chart, unless a larger one in this chart has that colour too. */
export function coloursOf(ids: readonly string[]): string[] {
  const taken = new Map<number, string>();
  for (const id of ids) {
    const colour = given.get(id);
    if (colour !== undefined && !taken.has(colour)) taken.set(colour, id);
  }
  return ids.map((id) => {
    const free = Array.from({ length: COLOURS }, (_, colour) => colour).find((colour) => !taken.has(colour)) ?? 0;
    const own = given.get(id);
    const colour = own !== undefined && taken.get(own) === id ? own : free;
    taken.set(colour, id);
    if (own === undefined) given.set(id, colour);
    return `var(--series-${colour})`;
  });
}
