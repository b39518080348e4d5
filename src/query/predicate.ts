// The filter on one value: `{ gte: 5, ne: 7 }`.
import { badInput, present } from "../model/errors.ts";
import { isTemporal, typeNamed, type ValueType } from "../model/value-type.ts";
import type { Context } from "./context.ts";
import { booleanInput, choiceInput, listInput, objectInput, textInput } from "./input.ts";
import { allOf, anyOf, atom, type Logic, NEVER, negated } from "./logic.ts";
import { arrayText, operandText } from "./operand.ts";
import { JSON_PATH_OPERATORS, OPERATORS, type OperatorName } from "./operators.ts";
import type { Span } from "./span.ts";
import { timePredicate } from "./time-predicate.ts";

export type Comparison = "eq" | "in" | "gt" | "gte" | "lt" | "lte";
export type Match = "like" | "matches" | "search" | "searchVector";
export type Containment =
  "contains" | "containedBy" | "overlaps" | "any" | "all" | "hasKey" | "hasAnyKey" | "hasAllKeys";
export type Network = "supernet" | "supernetOrEqual" | "subnet" | "subnetOrEqual";

export type Test =
  | { readonly test: "isNull" | "isEmpty" }
  | { readonly test: "within"; readonly spans: readonly Span[] }
  | { readonly test: "path"; readonly at: readonly string[]; readonly predicate: Predicate }
  | {
      readonly test: Comparison | Match | Containment | Network;
      /** As PostgreSQL reads it. For `in`, an array. */
      readonly operand: string;
      readonly ignoreCase?: boolean;
    };

export type Predicate = Logic<Test>;

export const IS_NULL: Predicate = atom({ test: "isNull" });

interface Subject {
  readonly context: Context;
  readonly type: ValueType;
  readonly ignoreCase: boolean;
}

const NETWORK_TESTS: Readonly<Partial<Record<OperatorName, Network>>> = {
  contains: "supernet",
  containsOrEquals: "supernetOrEqual",
  containedWithin: "subnet",
  containedWithinOrEquals: "subnetOrEqual",
};

export function refuseNull(operand: unknown, name: string): void {
  if (operand !== null) return;
  throw badInput(`${name} is null, which nothing equals or exceeds. Use isNull: true to match NULL, or leave it out.`);
}

export function boundsInput(context: Context, operand: unknown, name: string): readonly unknown[] {
  const bounds = listInput(context, operand, name);
  if (bounds.length === 2) return bounds;
  throw badInput(`${name} takes two values, [low, high], not ${bounds.length}.`);
}

function likePattern(operator: OperatorName, text: string, name: string): string {
  if (operator === "like") {
    if (!/(?<!\\)(\\\\)*\\$/.test(text)) return text;
    throw badInput(`${name} ends in a backslash that escapes nothing. Double it to match one.`);
  }
  const literal = text.replace(/[\\%_]/g, "\\$&");
  return `${operator === "startsWith" ? "" : "%"}${literal}${operator === "endsWith" ? "" : "%"}`;
}

function oneOf({ context, type, ignoreCase }: Subject, operand: unknown, name: string): Predicate {
  const items = listInput(context, operand, name);
  const values = items.filter((item) => item !== null).map((item) => operandText(context, type, item, name));
  const listed: Predicate =
    type.kind === "array"
      ? anyOf(values.map((value) => atom<Test>({ test: "eq", operand: value })))
      : atom({ test: "in", operand: arrayText(values), ignoreCase });
  return anyOf([values.length > 0 ? listed : NEVER, items.includes(null) ? IS_NULL : NEVER]);
}

function jsonPathPredicate(context: Context, operand: unknown, name: string): Predicate {
  const { at, ...tests } = objectInput(operand, name);
  const steps = listInput(context, at, `${name}.at`).map((step) =>
    textInput(typeof step === "number" ? String(step) : step, `${name}.at`),
  );
  const subject = { context, type: typeNamed("json"), ignoreCase: false };
  const each = Object.entries(tests).map(([key, value]) =>
    operatorPredicate(subject, choiceInput(key, `A key of ${name}`, JSON_PATH_OPERATORS), value, `${name}.${key}`),
  );
  return atom({ test: "path", at: steps, predicate: allOf(each) });
}

function operatorPredicate(subject: Subject, operator: OperatorName, operand: unknown, name: string): Predicate {
  const { context, type, ignoreCase } = subject;
  refuseNull(operand, name);
  const test = (kind: Comparison | Match | Containment | Network, text: string): Predicate =>
    atom({ test: kind, operand: text, ignoreCase });
  const value = (of: unknown = operand, as: ValueType = type): string => operandText(context, as, of, name);
  const network = type.kind === "inet" ? NETWORK_TESTS[operator] : undefined;
  if (network) return test(network, value());
  switch (operator) {
    case "isNull":
    case "isEmpty": {
      const check: Predicate = atom({ test: operator });
      return booleanInput(operand, name) ? check : negated(check);
    }
    case "ne":
      return negated(test("eq", value()));
    case "in":
      return oneOf(subject, operand, name);
    case "notIn":
      return negated(oneOf(subject, operand, name));
    case "between":
      return allOf(
        boundsInput(context, operand, name).map((bound, index) =>
          operatorPredicate(subject, index ? "lte" : "gte", bound, name),
        ),
      );
    case "contains":
      return type.kind === "text" ? test("like", likePattern(operator, value(), name)) : test(operator, value());
    case "startsWith":
    case "endsWith":
    case "like":
      return test("like", likePattern(operator, value(), name));
    case "search":
      return test(type.kind === "tsvector" ? "searchVector" : "search", value());
    case "any":
    case "all":
      return test(operator, value(operand, present(type.element, "an array's element")));
    case "hasKey":
      return test(operator, textInput(operand, name));
    case "hasAnyKey":
    case "hasAllKeys":
      return test(operator, arrayText(listInput(context, operand, name).map((key) => textInput(key, name))));
    case "path":
      return jsonPathPredicate(context, operand, name);
    default:
      return test(
        choiceInput(operator, name, ["eq", "gt", "gte", "lt", "lte", "matches", "containedBy", "overlaps"]),
        value(),
      );
  }
}

export function resolvePredicate(context: Context, type: ValueType, input: unknown, name: string): Predicate {
  const filter = objectInput(input, name);
  const operators = Object.keys(filter).map((key) =>
    choiceInput<OperatorName>(key, `An operator on ${name}`, OPERATORS[type.kind]),
  );
  if (isTemporal(type)) return timePredicate(context, type, filter, name);
  const subject = { context, type, ignoreCase: booleanInput(filter.ignoreCase ?? false, `${name}.ignoreCase`) };
  const tested = operators.filter((operator) => operator !== "ignoreCase");
  return allOf(tested.map((operator) => operatorPredicate(subject, operator, filter[operator], `${name}.${operator}`)));
}
