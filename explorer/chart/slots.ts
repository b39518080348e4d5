// The places along a chart's axis. Time and ages get one for each step, so that a step with no data is a gap.

import { keyLabel } from "../../src/common/format.ts";
import type { Dimension } from "../api/meta.ts";
import { MONTH_NAMES } from "../report/labels.ts";
import { addDays, addMonths, MONTHS_IN } from "../scope/days.ts";

export interface Slot {
  /** Undefined for a gap. */
  readonly id?: string;
  readonly label: string;
  readonly isPartial?: boolean;
  readonly isOther?: boolean;
}

export type KeyedSlot = Slot & { readonly key: unknown };

/** Past this, a gap is drawn shorter than it is. */
const LONGEST_GAP = 2000;
const MILLISECONDS_IN: Readonly<Record<string, number | undefined>> = { HOUR: 3_600_000, MINUTE: 60_000, SECOND: 1000 };

/** NaN for what has no place in time, such as no date at all. */
export function positionOf({ isAge }: Dimension, key: unknown): number {
  if (isAge) return key === null ? Number.NaN : Number(key);
  if (typeof key !== "string" || !/^[1-9]\d{3}-/.test(key)) return Number.NaN;
  return Date.parse(key.includes("T") && !/(Z|[+-]\d\d:\d\d)$/.test(key) ? `${key}Z` : key);
}

function keyAfter({ isAge, grain }: Dimension, key: unknown): unknown {
  if (isAge) return Number(key) + 1;
  const [text, months, step] = [String(key), MONTHS_IN[grain ?? ""], MILLISECONDS_IN[grain ?? ""]];
  if (step) return new Date(Date.parse(`${text.slice(0, 19)}Z`) + step).toISOString().slice(0, 19) + text.slice(19);
  return months ? addMonths(text, months) : addDays(text, grain === "WEEK" ? 7 : 1);
}

/** It runs on to `lastDay`, so that something which has stopped is seen to have. */
export function withGaps(dimension: Dimension, found: readonly KeyedSlot[], lastDay?: string): Slot[] {
  const at = (key: unknown): number => positionOf(dimension, key);
  const sorted = found.filter(({ key }) => !Number.isNaN(at(key))).sort((left, right) => at(left.key) - at(right.key));
  return sorted.flatMap((slot, index) => {
    const [slots, end]: [Slot[], number] = [
      [slot],
      at(sorted[index + 1]?.key ?? (MILLISECONDS_IN[dimension.grain ?? ""] ? null : (lastDay ?? null))),
    ];
    for (
      let key = keyAfter(dimension, slot.key);
      at(key) < end && slots.length < LONGEST_GAP;
      key = keyAfter(dimension, key)
    )
      slots.push({ label: keyLabel({ unit: dimension.grain }, key) });
    return slots;
  });
}

/** "2024-03" as "Mar 2024", and "2024-03-15" as "15 Mar 2024". */
export function periodText(label: string): string {
  const [, year, month, day, time] = /^(\d{4})-(\d\d)(?:-(\d\d))?(?:T(\d\d:\d\d).*)?$/.exec(label) ?? [];
  if (!year) return label;
  return [day && Number(day), MONTH_NAMES[Number(month) - 1]?.slice(0, 3), time ?? year].filter(Boolean).join(" ");
}
