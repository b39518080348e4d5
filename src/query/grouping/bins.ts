// `bins`: a number, or a period within a day, in steps of a width.
import { Decimal } from "decimal.js";
import { assertDefined, badInput } from "../../common/errors.ts";
import { isWithinDay } from "../../common/periods.ts";
import { MICROSECONDS_PER_DAY } from "../../common/span.ts";
import { offsetChangesOf } from "../../common/time-zone.ts";
import type { Cube } from "../../model/types.ts";
import { isNumeric } from "../../model/value-type.ts";
import { isZoned } from "../attributes.ts";
import type { Context } from "../context.ts";
import { numberText } from "../filter/operand.ts";
import { listInput, objectInput, textInput } from "../input.ts";
import { groupedKeys, type Key, lengthOfPeriod, nestsIn, periodKey, unitOf } from "../resolved/key.ts";
import type { Bins } from "../types.ts";

const MAX_WHOLE_WIDTH = 1_000_000_000;
const MAX_PLACES = 15;

/** The keys of a dimension that this query itself groups by, and not its parent. */
export function ownGroupedKeys(context: Context, cube: Cube, keys: readonly Key[], name: unknown, use: string): Key[] {
  return groupedKeys(
    context,
    cube,
    keys.filter(({ inherited }) => !inherited),
    textInput(name, "dimension"),
    use,
  );
}

function checkPeriods(key: Key): void {
  const { name, dimension } = key.attribute;
  const length = lengthOfPeriod(key);
  if (length >= MICROSECONDS_PER_DAY || MICROSECONDS_PER_DAY % length !== 0n)
    throw badInput(
      `Bins of ${key.width} do not divide a day of ${name} into equal parts. Use a width that does, such as 2, 3 or 6.`,
    );
  const { zone } = key.calendar;
  if (isZoned(dimension) && offsetChangesOf(zone).some((change) => change % length !== 0n))
    throw badInput(
      `The clocks of ${zone} change by less than a whole bin of ${name}, so its bins would be uneven. Use a width that divides that change, or a zone such as UTC.`,
    );
}

function binned(key: Key, given: unknown): Key {
  const { name, unit, dimension } = key.attribute;
  const isPeriod = unit !== undefined && isWithinDay(unit);
  if (dimension.entity || (!isPeriod && !isNumeric(key.type)))
    throw badInput(`${name} cannot be in bins. Use a number, or a time's hours, minutes or seconds.`);
  const width = new Decimal(numberText(given, `The width of ${name}`));
  const isWhole = key.type.kind !== "decimal" && key.type.kind !== "float";
  if (isWhole && !(width.isInteger() && width.gte(1) && width.lte(MAX_WHOLE_WIDTH)))
    throw badInput(`The width of ${name} takes a whole number from 1 to ${MAX_WHOLE_WIDTH}.`);
  if (!width.gt(0) || width.decimalPlaces() > MAX_PLACES || width.gt(1e20))
    throw badInput(`The width of ${name} takes a number above 0 and up to 1e20, with at most ${MAX_PLACES} places.`);
  if (isWhole && width.eq(1) && isPeriod) return key;
  const own = { ...key, id: `${key.id} by ${width.toFixed()}`, width: width.toFixed() };
  if (isPeriod) checkPeriods(own);
  return own;
}

/** A bin of minutes must lie whole inside each longer period of its time, and hold each shorter one whole. */
function checkNesting(keys: readonly Key[]): void {
  for (const key of keys.filter(({ width, attribute }) => width && attribute.unit)) {
    const rival = keys.find((other) => {
      const { dimension, unit, part } = other.attribute;
      if (dimension.name !== key.attribute.dimension.name) return false;
      if (part) return part === "HOUR_OF_DAY" && !nestsIn(key, periodKey(key, "HOUR"));
      return unit !== undefined && isWithinDay(unitOf(other)) && !nestsIn(key, other) && !nestsIn(other, key);
    });
    if (rival)
      throw badInput(
        `The bins of ${key.attribute.name} do not line up with ${rival.attribute.name}. Use a width that divides it, or leave that out.`,
      );
  }
}

/** The binned form of each key that `bins` names, by the id of its plain form. */
export function binnedKeys(
  context: Context,
  cube: Cube,
  keys: readonly Key[],
  bins: readonly Bins[],
): Map<string, Key> {
  const found = new Map<string, Key>();
  for (const { dimension, width } of listInput(context, bins, "bins").map((item) => objectInput(item, "bins"))) {
    const key = assertDefined(ownGroupedKeys(context, cube, keys, dimension, "in bins")[0], "a key");
    if (found.has(key.id)) throw badInput(`${key.attribute.name} is in bins twice. Keep one width.`);
    found.set(key.id, binned(key, width));
  }
  checkNesting(keys.map((key) => found.get(key.id) ?? key));
  return found;
}
