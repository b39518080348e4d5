// Every key that a filter on one value can have. The GraphQL inputs, the library's types and the checks all follow from it.

import { namesIn } from "../../common/collections.ts";
import { assertDefined, badInput } from "../../common/errors.ts";
import { ALWAYS, allOf, anyOf, atom, NEVER, negated } from "../../common/logic.ts";
import type { Kind, ValueType } from "../../model/value-type.ts";
import type { Context } from "../context.ts";
import { booleanInput, boundsInput, listInput, refuseNull, textInput } from "../input.ts";
import { operandText } from "./operand.ts";
import { IS_NULL, type ListTest, type OperandTest, type Predicate, type Test } from "./predicate.ts";

/** One operator of one filter, such as the `gte: 5` of `price: { gte: 5 }`. */
export interface OperatorUse {
  readonly context: Context;
  /** The type of the filtered value. */
  readonly type: ValueType;
  readonly operand: unknown;
  /** What errors call it: "price.gte". */
  readonly name: string;
  readonly ignoreCase: boolean;
}

type Meaning = (use: OperatorUse) => Predicate;

/** Tests the value against an operand of its own type. */
function compared(test: OperandTest): Meaning {
  return ({ context, type, operand, name, ignoreCase }) =>
    atom({ test, operand: operandText(context, type, operand, name), ignoreCase });
}

function comparedWithElement(test: OperandTest): Meaning {
  return (use) => compared(test)({ ...use, type: assertDefined(use.type.element, "an array's element") });
}

function opposite(meaning: Meaning): Meaning {
  return (use) => negated(meaning(use));
}

function flagged(test: "isNull" | "isEmpty"): Meaning {
  return ({ operand, name }) => (booleanInput(operand, name) ? atom({ test }) : negated(atom({ test })));
}

function oneOf({ context, type, operand, name, ignoreCase }: OperatorUse): Predicate {
  const items = listInput(context, operand, name);
  const operands = items.filter((item) => item !== null).map((item) => operandText(context, type, item, name));
  const listed: Predicate =
    type.kind === "array"
      ? anyOf(operands.map((value) => atom<Test>({ test: "eq", operand: value })))
      : atom({ test: "in", operands, ignoreCase });
  return anyOf([operands.length > 0 ? listed : NEVER, items.includes(null) ? IS_NULL : NEVER]);
}

function between(use: OperatorUse): Predicate {
  return allOf(
    boundsInput(use.context, use.operand, use.name).map((bound, index) => {
      refuseNull(bound, use.name);
      return compared(index === 0 ? "gte" : "lte")({ ...use, operand: bound });
    }),
  );
}

/** Looks for the operand as plain text. `pattern` says where it may stand, as in "%text%". */
function holdsText(pattern: (escaped: string) => string): Meaning {
  return (use) =>
    compared("like")({ ...use, operand: pattern(textInput(use.operand, use.name).replace(/[\\%_]/g, "\\$&")) });
}

function like(use: OperatorUse): Predicate {
  if (!/(?<!\\)(\\\\)*\\$/.test(textInput(use.operand, use.name))) return compared("like")(use);
  throw badInput(`${use.name} ends in a backslash that escapes nothing. Double it to match one.`);
}

function hasKey({ operand, name }: OperatorUse): Predicate {
  return atom({ test: "hasKey", operand: textInput(operand, name) });
}

function hasKeys(test: ListTest): Meaning {
  return ({ context, operand, name }) =>
    atom({ test, operands: listInput(context, operand, name).map((key) => textInput(key, name)) });
}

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
