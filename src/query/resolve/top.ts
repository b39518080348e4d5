// `top`: the best values of a dimension stay, and the others merge into one.

import { assertDefined, badInput } from "../../common/errors.ts";
import { typeNamed } from "../../model/value-type.ts";
import { ownGroupedKeys } from "../grouping/bins.ts";
import { carriedTimes, withEarlierReadings } from "../grouping/carried-groups.ts";
import type { Frame } from "../grouping/frame.ts";
import { keySorts } from "../grouping/key-sorts.ts";
import { choiceInput, integerInput, listInput, objectInput, textInput } from "../input.ts";
import { resolveSqlMetric } from "../metrics/resolve-metric.ts";
import { sortOf } from "../paging/sort.ts";
import type { Top } from "../resolved/formula.ts";
import type { Key } from "../resolved/key.ts";
import { timeOfPeriod } from "../resolved/key.ts";
import type { TopValues } from "../types.ts";

/** The coordinates of the merged row list the values that were kept. */
const MAX_KEPT = 1000;

function checkFit({ attribute: { name, dimension, unit }, type, width }: Key): void {
  if (type.kind === "array" || type.kind === "range" || dimension.expressions[0]?.kind === "age")
    throw badInput(
      `${name} cannot be in top, since its other values have no sound total. Order by the metric and use first.`,
    );
  if (dimension.many && (unit || width || type.kind === "json"))
    throw badInput(
      `${name} comes through a to-many relation, so its periods, bins or JSON cannot be in top. Order by the metric and use first.`,
    );
}

function topOf(frame: Frame, own: readonly Key[], { count, by, args, where, direction }: TopValues): Top {
  const { context, cube } = frame;
  const { attribute, id } = assertDefined(own[0], "a key");
  const levels = attribute.dimension.hierarchy?.levels ?? [];
  const above = levels.slice(0, Math.max(0, levels.indexOf(attribute.name)));
  const inherited = frame.keys.filter((key) => key.inherited);
  const ranked = [...frame.keys.filter((key) => !key.inherited && above.includes(key.attribute.name)), ...own];
  const keys = [...inherited, ...ranked];
  // The values are ranked over all the periods together, so a growth moves the filter's range.
  const groupedTimes = frame.groupedTimes?.filter((time) => keys.some((key) => timeOfPeriod(key) === time));
  const rankingFrame = { ...frame, keys, groupedTimes, isTotal: false, otherRowsReason: "in top" };
  const formula = resolveSqlMetric(rankingFrame, { metric: textInput(by, "top.by"), args, where }, "top");
  const best = sortOf(context, formula, by, formula.type, {
    direction: choiceInput(direction ?? "DESC", "top.direction", ["ASC", "DESC"]),
  });
  return {
    // A breakdown may have a top of the same dimension as its parent.
    id: `${id} top ${inherited.length}`,
    count: integerInput(count, "top.count", 1, MAX_KEPT),
    keys,
    rowCubes: withEarlierReadings(frame, carriedTimes([cube.metrics.get(by)?.sample])),
    formula,
    sorts: [best, ...keySorts(frame, ranked, {})],
  };
}

/** The keys that replace each key that `top` names, by its id. A flag for the merged row comes before the first. */
export function toppedKeys(frame: Frame, tops: readonly TopValues[]): Map<string, Key[]> {
  const { context, cube, keys } = frame;
  const found = new Map<string, Key[]>();
  for (const item of listInput(context, tops, "top")) objectInput(item, "top");
  for (const asked of tops) {
    const own = ownGroupedKeys(context, cube, keys, asked.dimension, "in top");
    if (own.some(({ id }) => found.has(id))) throw badInput(`${asked.dimension} is in top twice. Keep one.`);
    own.forEach(checkFit);
    const top = topOf(frame, own, asked);
    for (const key of own) {
      const type = typeNamed("boolean");
      const attribute = { ...key.attribute, type, unit: undefined, part: undefined };
      const flag = { ...key, id: `${top.id} other`, attribute, type, width: undefined, top, isOtherFlag: true };
      found.set(key.id, [...(key.index === 0 ? [flag] : []), { ...key, id: `${top.id}:${key.index}`, top }]);
    }
  }
  return found;
}
