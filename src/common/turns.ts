// Splits long loops into short turns of the event loop, so that other requests are still answered.

import { setImmediate as nextTurn } from "node:timers/promises";

const TURN_MILLISECONDS = 15;

/** Calls `act` for each item, and lets other work in whenever a turn is used up. */
export async function forEachInTurns<Item>(items: Iterable<Item>, act: (item: Item) => void): Promise<void> {
  let start = performance.now();
  for (const item of items) {
    act(item);
    if (performance.now() - start < TURN_MILLISECONDS) continue;
    await nextTurn();
    start = performance.now();
  }
}

export async function mapInTurns<Item, Result>(
  items: Iterable<Item>,
  convert: (item: Item) => Result,
): Promise<Result[]> {
  const results: Result[] = [];
  await forEachInTurns(items, (item) => results.push(convert(item)));
  return results;
}
