import type { Kind } from "../model/value-type.ts";

const ALL = ["eq", "ne", "in", "notIn", "isNull"] as const;
const ORDERED = [...ALL, "gt", "gte", "lt", "lte", "between"] as const;
const TIME = [...ORDERED, "last", "current", "timeZone"] as const;
const KEYED = [...ALL, "contains", "containedBy", "hasKey", "hasAnyKey", "hasAllKeys"] as const;

/** The keys of a filter on each kind of value. */
export const OPERATORS = {
  integer: ORDERED,
  safeInt: ORDERED,
  bigint: ORDERED,
  decimal: ORDERED,
  float: ORDERED,
  time: ORDERED,
  interval: ORDERED,
  uuid: ORDERED,
  enum: ORDERED,
  boolean: ALL,
  bytea: ALL,
  band: ALL,
  other: ALL,
  text: [...ORDERED, "contains", "startsWith", "endsWith", "like", "matches", "search", "ignoreCase"],
  date: TIME,
  timestamp: TIME,
  timestamptz: TIME,
  array: [...ALL, "contains", "containedBy", "overlaps", "any", "all", "isEmpty"],
  json: [...KEYED, "path"],
  hstore: KEYED,
  inet: [...ORDERED, "contains", "containsOrEquals", "containedWithin", "containedWithinOrEquals", "overlaps"],
  range: [...ALL, "contains", "containedBy", "overlaps"],
  tsvector: [...ALL, "search"],
} as const satisfies Record<Kind, readonly string[]>;

export const JSON_PATH_OPERATORS = ORDERED;

export type OperatorName = (typeof OPERATORS)[Kind][number];
