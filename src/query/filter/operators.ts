// Every key that a filter on one value can have. The GraphQL inputs, the library's types and the checks all follow from it.

import { namesIn } from "../../common/collections.ts";
import { ALWAYS } from "../../common/logic.ts";
import type { Kind } from "../../model/value-type.ts";
import {
  between,
  compared,
  comparedWithElement,
  flagged,
  hasKey,
  hasKeys,
  holdsText,
  like,
  type Meaning,
  type OperatorUse,
  oneOf,
  opposite,
} from "./operator-meanings.ts";
import type { Predicate } from "./predicate.ts";

/** What a caller writes after the operator. "value" has the type of the filtered value. */
export type OperandForm =
  "value" | "flag" | "list" | "bounds" | "element" | "text" | "texts" | "unit" | "lastPeriods" | "path";

interface Operator {
  /** The kinds of value that offer it. */
  readonly on: readonly Kind[];
  readonly operand: OperandForm;
  readonly description?: string;
  /** What it means on any value but a date or timestamp, whose operands are spans. A "path" holds other operators. */
  readonly means: Meaning | "time" | "path";
}

const TIMES = ["date", "timestamp", "timestamptz"] as const;
const NUMBERS = ["integer", "safeInt", "bigint", "decimal", "float"] as const;
const ORDERED = [...NUMBERS, ...TIMES, "time", "interval", "uuid", "enum", "text", "inet"] as const;
const KEYED = ["json", "hstore"] as const;
const COLLECTIONS = [...KEYED, "array", "range"] as const;
const EVERY = [...ORDERED, ...COLLECTIONS, "boolean", "bytea", "band", "tsvector", "other"] as const;

function contains(use: OperatorUse): Predicate {
  if (use.type.kind === "text") return holdsText((text) => `%${text}%`)(use);
  return compared(use.type.kind === "inet" ? "supernet" : "contains")(use);
}

function search(use: OperatorUse): Predicate {
  return compared(use.type.kind === "tsvector" ? "searchVector" : "search")(use);
}

/** In the order in which a filter's type lists them. */
const OPERATOR_TABLE = {
  eq: { on: EVERY, operand: "value", means: compared("eq") },
  ne: {
    on: EVERY,
    operand: "value",
    means: opposite(compared("eq")),
    description: "Everything that eq leaves out, NULL included.",
  },
  in: {
    on: EVERY,
    operand: "list",
    means: oneOf,
    description: "Any of these. The list may hold null; an empty one matches nothing.",
  },
  notIn: {
    on: EVERY,
    operand: "list",
    means: opposite(oneOf),
    description: "Everything that in leaves out, NULL included.",
  },
  isNull: { on: EVERY, operand: "flag", means: flagged("isNull") },
  gt: { on: ORDERED, operand: "value", means: compared("gt") },
  gte: { on: ORDERED, operand: "value", means: compared("gte") },
  lt: { on: ORDERED, operand: "value", means: compared("lt") },
  lte: { on: ORDERED, operand: "value", means: compared("lte") },
  between: { on: ORDERED, operand: "bounds", means: between, description: "[low, high], both included." },
  contains: { on: ["text", "inet", ...COLLECTIONS], operand: "value", means: contains },
  startsWith: { on: ["text"], operand: "value", means: holdsText((text) => `${text}%`) },
  endsWith: { on: ["text"], operand: "value", means: holdsText((text) => `%${text}`) },
  like: { on: ["text"], operand: "value", means: like, description: "An SQL pattern, with % and _." },
  matches: { on: ["text"], operand: "value", means: compared("matches"), description: "A regular expression." },
  search: {
    on: ["text", "tsvector"],
    operand: "value",
    means: search,
    description: "Full-text search, in the syntax of a web search.",
  },
  ignoreCase: {
    on: ["text"],
    operand: "flag",
    means: (): Predicate => ALWAYS,
    description: "Applies to the other operators of this filter.",
  },
  last: {
    on: TIMES,
    operand: "lastPeriods",
    means: "time",
    description: "That many whole periods before the current one.",
  },
  current: { on: TIMES, operand: "unit", means: "time", description: "The current period." },
  toDate: {
    on: TIMES,
    operand: "unit",
    means: "time",
    description: "From the start of the current period through today.",
  },
  timeZone: { on: TIMES, operand: "text", means: "time", description: "An IANA zone for this filter alone." },
  containedBy: { on: COLLECTIONS, operand: "value", means: compared("containedBy") },
  containsOrEquals: { on: ["inet"], operand: "value", means: compared("supernetOrEqual") },
  containedWithin: { on: ["inet"], operand: "value", means: compared("subnet") },
  containedWithinOrEquals: { on: ["inet"], operand: "value", means: compared("subnetOrEqual") },
  overlaps: { on: ["array", "inet", "range"], operand: "value", means: compared("overlaps") },
  any: {
    on: ["array"],
    operand: "element",
    means: comparedWithElement("any"),
    description: "Some element equals this.",
  },
  all: {
    on: ["array"],
    operand: "element",
    means: comparedWithElement("all"),
    description: "Every element equals this.",
  },
  isEmpty: { on: ["array"], operand: "flag", means: flagged("isEmpty") },
  hasKey: { on: KEYED, operand: "text", means: hasKey },
  hasAnyKey: { on: KEYED, operand: "texts", means: hasKeys("hasAnyKey") },
  hasAllKeys: { on: KEYED, operand: "texts", means: hasKeys("hasAllKeys") },
  path: { on: ["json"], operand: "path", means: "path", description: "Tests the value at a path." },
} as const satisfies Record<string, Operator>;

type OperatorTable = typeof OPERATOR_TABLE;

export type OperatorName = keyof OperatorTable;
export type OperandFormOf<Name extends OperatorName> = OperatorTable[Name]["operand"];
/** The operators that any of these kinds of value offers. */
export type OperatorOn<K extends Kind> = {
  [Name in OperatorName]: [Extract<K, OperatorTable[Name]["on"][number]>] extends [never] ? never : Name;
}[OperatorName];

export const OPERATORS: Readonly<Record<OperatorName, Operator>> = OPERATOR_TABLE;

export function operatorsOn<K extends Kind>(kind: K): OperatorOn<K>[] {
  return namesIn(OPERATORS).filter((name): name is OperatorOn<K> => OPERATORS[name].on.includes(kind));
}

/** A value at a JSON path is compared as a number is. */
export const JSON_PATH_OPERATORS: readonly OperatorName[] = operatorsOn("decimal");
