import { plainText } from "../../src/common/format.ts";
import type { Dimension, Typed } from "../api/meta.ts";
import type { Choice } from "./report.ts";

function namesOf(count: number, options: Intl.DateTimeFormatOptions, dateOf: (index: number) => number): string[] {
  const { format } = new Intl.DateTimeFormat("en", { ...options, timeZone: "UTC" });
  return Array.from({ length: count }, (_, index) => format(dateOf(index)));
}

export const MONTH_NAMES: readonly string[] = namesOf(12, { month: "long" }, (index) => Date.UTC(2001, index));
// 2001 began on a Monday.
const DAY_NAMES = namesOf(7, { weekday: "long" }, (index) => Date.UTC(2001, 0, index + 1));

/** The name of a month or a weekday, which the service gives as a number. */
export function partLabel({ grain }: Dimension, key: unknown): string | undefined {
  if (typeof key !== "number") return undefined;
  if (grain === "MONTH_OF_YEAR") return MONTH_NAMES[key - 1];
  if (grain === "DAY_OF_WEEK") return DAY_NAMES[key - 1];
  if (grain === "QUARTER_OF_YEAR") return `Q${key}`;
  return grain === "HOUR_OF_DAY" ? `${String(key).padStart(2, "0")}:00` : undefined;
}

function momentText(text: string, timeZone: string): string {
  const moment = new Date(text);
  if (!/^[1-9]\d{3}-/.test(text) || Number.isNaN(moment.getTime())) return text;
  // Swedish writes dates and times as ISO 8601 does.
  const fraction = /\.\d+/.exec(text)?.[0] ?? "";
  return moment.toLocaleString("sv", { timeZone }) + fraction;
}

/** A moment is shown on the clock of `timeZone`. */
export function valueText({ type, values, labels }: Typed, value: unknown, timeZone = "UTC"): string {
  const text = plainText(value);
  if (type === "timestamptz") return momentText(text, timeZone);
  if (type === "timestamp") return text.replace("T", " ");
  return labels?.[values?.indexOf(text) ?? -1] ?? text;
}

const UUID_MIDDLE = /(?<=^[\da-f]{4})[\da-f]{4}-[\da-f-]{23}(?=[\da-f]{4}$)/;

/** Adds its key to each label that another key shares, as two customers can share a name. */
export function distinctLabels(choices: readonly Choice[]): Choice[] {
  const keysByLabel = new Map<string, Set<string>>();
  for (const { key, label } of choices)
    keysByLabel.set(label, (keysByLabel.get(label) ?? new Set<string>()).add(JSON.stringify(key)));
  return choices.map(({ key, label }) => ({
    key,
    label:
      key !== null && (keysByLabel.get(label)?.size ?? 0) > 1
        ? `${label} #${[key].flat().join("-").replace(UUID_MIDDLE, "…")}`
        : label,
  }));
}
