// Works out which rows `fill` and `fillAcross` add to a query.

import type { AddedRows, Spread } from "../resolved/added-rows.ts";
import { finestPeriod, isOfTime, type Key, movedTime, needsPeriod } from "../resolved/key.ts";
import type { PlainCubeQuery } from "../types.ts";
import { carriedTimes, timesThatHide, withEarlierReadings } from "./carried-groups.ts";
import { resolveFill, rowLimitOf } from "./fill-periods.ts";
import type { Frame } from "./frame.ts";
import { binSpread, calendarSpread, valuesSpreads } from "./spreads.ts";

/** `keys` are those of the whole query, of which a pivot's subtotal has fewer. Only the bins among `binned` are filled. */
export function resolveAddedRows(
  frame: Frame,
  keys: readonly Key[],
  { fill, fillAcross, maxFilledCells }: Pick<PlainCubeQuery, "fill" | "fillAcross" | "maxFilledCells">,
  binned: readonly Key[] = keys,
): AddedRows | undefined {
  const values = valuesSpreads(frame, keys, fillAcross ?? []);
  const isSpread = (key: Key): boolean => values.some((spread) => spread.keys.includes(key));
  const numbers = fill
    ? binned.filter((key) => key.width && !key.inherited && !key.attribute.unit && !isSpread(key))
    : [];
  const time = fill ? movedTime(keys, "fill", frame.mainTime) : undefined;
  const periods = keys.filter((key) => isOfTime(key, time) && !key.attribute.part);
  const calendar = periods.find(({ attribute }) => attribute.dimension.period)?.attribute.dimension.period?.calendar;
  const axis = time && !calendar ? finestPeriod(keys, time) : undefined;
  const fillsTime = calendar ? periods.some(({ inherited }) => !inherited) : axis?.inherited === false;
  const carried = fill && !frame.outer ? carriedTimes(frame.cube.metrics.values()) : [];
  if (fill && !fillsTime && numbers.length + values.length + carried.length === 0 && !frame.isTotal)
    throw needsPeriod(frame.cube, "fill", ", or use bins");
  const lasting = keys.filter((key) => ![...carried, ...(fillsTime ? [time] : [])].some((one) => isOfTime(key, one)));
  const isHidden = timesThatHide(frame, keys, carried).length > 0 && lasting.some(({ inherited }) => !inherited);
  const spreads: Spread[] = [
    ...(isHidden
      ? [{ kind: "earlierGroups", keys: lasting, rowCubes: withEarlierReadings(frame, carried) } as const]
      : []),
    ...values,
    ...numbers.filter((key) => !(fillsTime && isOfTime(key, time))).map((key) => binSpread(frame, key)),
  ];
  const onTable = time && calendar && fillsTime ? calendarSpread(frame, keys, time, calendar) : undefined;
  // A subtotal without the time has the same rows either way, unless the spreads make series that have no facts.
  const needsPeriods = spreads.length > 0 || frame.keys.some((key) => isOfTime(key, time));
  const own = axis && fillsTime && needsPeriods ? resolveFill(frame, keys, axis, maxFilledCells) : undefined;
  return own || onTable || spreads.length > 0
    ? {
        spreads,
        spreadLimit: rowLimitOf(frame, "rows", maxFilledCells),
        rowCubes: frame.rowCubes,
        fill: own,
        calendar: onTable,
      }
    : undefined;
}
