// Checks on the shape of what a caller sent.
import { type Calendar, WEEKDAYS } from "../common/calendar.ts";
import { badInput, CuboidError, quoted } from "../common/errors.ts";
import { timeZoneNamed } from "../common/time-zone.ts";
import type { Where } from "../model/types.ts";
import type { Context } from "./context.ts";

export function isPlainObject(value: unknown): value is Where {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype;
}

export function objectInput(value: unknown, name: string): Where {
  if (isPlainObject(value)) return value;
  const fix = value === null ? "Leave it out, or use { isNull: true } to match NULL" : "Give it one, such as { eq: … }";
  throw badInput(`${name} takes an object, not ${quoted(value)}. ${fix}.`);
}

export function listInput(context: Context, value: unknown, name: string): readonly unknown[] {
  if (!Array.isArray(value)) throw badInput(`${name} takes a list, not ${quoted(value)}. Put the values in [ ].`);
  const { maxListLength } = context.settings;
  if (value.length <= maxListLength) return value;
  throw new CuboidError(
    "LIMIT_EXCEEDED",
    `${name} lists ${value.length} values; the limit is ${maxListLength}. Send fewer.`,
  );
}

export function booleanInput(value: unknown, name: string): boolean {
  if (typeof value === "boolean") return value;
  throw badInput(`${name} takes true or false, not ${quoted(value)}.`);
}

export function textInput(value: unknown, name: string): string {
  if (typeof value !== "string") throw badInput(`${name} takes text, not ${quoted(value)}. Put it in quotes.`);
  if (value.includes("\0")) throw badInput(`${name} holds a NUL character, which PostgreSQL cannot store. Remove it.`);
  if (/\p{Surrogate}/u.test(value)) throw badInput(`${name} holds half of a surrogate pair. Send whole characters.`);
  return value;
}

export function integerInput(value: unknown, name: string, least: number, most: number): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) return value;
  throw badInput(`${name} takes a whole number from ${least} to ${most}, not ${quoted(value)}.`);
}

export function choiceInput<const Choice extends string>(
  value: unknown,
  name: string,
  allowed: readonly Choice[],
): Choice {
  const found = allowed.find((choice) => choice === value);
  if (found !== undefined) return found;
  throw badInput(`${name} cannot be ${quoted(value)}. Use one of: ${allowed.slice(0, 40).join(", ")}.`);
}

const QUANTIFIERS: readonly string[] = ["some", "every", "none"];

const OPTIONS: readonly string[] = ["ignoreCase", "at", "timeZone", "weekStart"];

/** True for an entry that only says how the tests beside it are made. A field or a segment may have such a name too. */
function isOption(parent: string, name: string, value: unknown): boolean {
  return OPTIONS.includes(name) && !isPlainObject(value) && parent !== "segment";
}

function pruned(context: Context, value: unknown, depth: number, key: string): unknown {
  if (!Array.isArray(value) && !isPlainObject(value)) return value;
  const { maxFilterDepth } = context.settings;
  if (depth > maxFilterDepth) {
    throw new CuboidError("LIMIT_EXCEEDED", `A filter nests deeper than ${maxFilterDepth} levels. Flatten it.`);
  }
  if (Array.isArray(value)) {
    const isLogic = key === "and" || key === "or";
    const items = listInput(context, value, key).map((item) => pruned(context, item, isLogic ? depth : depth + 1, ""));
    const kept = items.filter((item) => item !== undefined);
    return kept.length === 0 && items.length > 0 ? undefined : kept;
  }
  const entries = Object.entries(value).map(([name, item]) => [name, pruned(context, item, depth + 1, name)] as const);
  const kept = entries.filter(([, item]) => item !== undefined);
  // `some: { title: unset }` still asks for some; any other object goes with its last condition.
  const emptied = kept.length < entries.length && kept.every(([name, item]) => isOption(key, name, item));
  return emptied && !QUANTIFIERS.includes(key) ? undefined : Object.fromEntries(kept);
}

function conditionsIn(value: unknown): number {
  if (Array.isArray(value)) return value.reduce((sum: number, item) => sum + conditionsIn(item), 0);
  if (!isPlainObject(value)) return 0;
  const inner = Object.values(value);
  return Math.max(1, conditionsIn(inner));
}

/** A caller's filter without the conditions whose value is unset, checked against the limits on size. */
export function filterInput(context: Context, filter: unknown, name: string): Where {
  const kept = objectInput(pruned(context, filter, 1, name) ?? {}, name);
  const { maxFilterConditions } = context.settings;
  if (conditionsIn(kept) <= maxFilterConditions) return kept;
  throw new CuboidError(
    "LIMIT_EXCEEDED",
    `${name} has over ${maxFilterConditions} conditions. Use "in" lists in place of long "or" lists.`,
  );
}

export function refuseNull(operand: unknown, name: string): void {
  if (operand !== null) return;
  throw badInput(`${name} is null, which nothing equals or exceeds. Use isNull: true to match NULL, or leave it out.`);
}

export function boundsInput(context: Context, operand: unknown, name: string): readonly unknown[] {
  const bounds = listInput(context, operand, name);
  if (bounds.length === 2) return bounds;
  throw badInput(`${name} takes two values, [low, high], not ${bounds.length}.`);
}

export function calendarOf(zone: unknown, weekStart: unknown): Calendar {
  const weekday = WEEKDAYS.indexOf(choiceInput(weekStart, "weekStart", WEEKDAYS));
  return { zone: timeZoneNamed(zone), weekStart: weekday + 1, fiscalYearStart: 1 };
}

/** The context in the service's own calendar, which no argument of a query can change. */
export function inServiceCalendar(context: Context): Context {
  return { ...context, calendar: calendarOf(context.settings.timeZone, context.settings.weekStart) };
}
