import { present } from "../model/errors.ts";
import { isTemporal, typeNamed, type ValueType } from "../model/value-type.ts";
import { TIME_UNITS, WEEKDAYS } from "../query/calendar.ts";
import { JSON_PATH_OPERATORS, OPERATORS, type OperatorName } from "../query/operators.ts";
import type { Input, InputRef, Inputs, Registry } from "./registry.ts";
import { inputOf, ownerOf, scalar, stemOf } from "./scalars.ts";

const DESCRIPTIONS: Readonly<Partial<Record<OperatorName, string>>> = {
  ne: "Everything that eq leaves out, NULL included.",
  in: "Any of these. The list may hold null; an empty one matches nothing.",
  notIn: "Everything that in leaves out, NULL included.",
  between: "[low, high], both included.",
  like: "An SQL pattern, with % and _.",
  matches: "A regular expression.",
  search: "Full-text search, in the syntax of a web search.",
  ignoreCase: "Applies to the other operators of this filter.",
  last: "That many whole periods before the current one.",
  current: "The current period.",
  timeZone: "An IANA zone for this filter alone.",
  any: "Some element equals this.",
  all: "Every element equals this.",
  path: "Tests the value at a path.",
};

export function timeUnit(registry: Registry): InputRef {
  return registry.choice("TimeUnit", undefined, TIME_UNITS);
}

export function weekday(registry: Registry): InputRef {
  return registry.choice("Weekday", undefined, WEEKDAYS);
}

function operatorInput(registry: Registry, type: ValueType, operator: OperatorName): Input {
  const value: Input = isTemporal(type) ? { type: "String" } : inputOf(registry, type);
  switch (operator) {
    case "isNull":
    case "isEmpty":
    case "ignoreCase":
      return { type: "Boolean" };
    case "in":
    case "notIn":
      return { type: type.kind === "array" ? scalar(registry, "JSON") : value.type, list: "ofNullable" };
    case "between":
      return { type: value.type, list: "of" };
    case "any":
    case "all":
      return inputOf(registry, present(type.element, "an element"));
    case "hasKey":
    case "timeZone":
      return { type: "String" };
    case "hasAnyKey":
    case "hasAllKeys":
      return { type: "String", list: "of" };
    case "current":
      return { type: timeUnit(registry) };
    case "last": {
      const fields = (): Inputs => ({
        count: { type: "Int", required: true },
        unit: { type: timeUnit(registry), required: true },
      });
      return { type: registry.input(registry.name("LastPeriods"), undefined, fields) };
    }
    case "path": {
      const fields = (): Inputs => ({
        at: { type: "String", list: "of", required: true },
        ...operatorInputs(registry, typeNamed("json"), JSON_PATH_OPERATORS),
      });
      return {
        type: registry.input(
          registry.name("JSONPathFilter"),
          "A missing value and JSON's null both count as NULL.",
          fields,
        ),
      };
    }
    default:
      return value;
  }
}

export function operatorInputs(
  registry: Registry,
  type: ValueType,
  operators: readonly OperatorName[] = OPERATORS[type.kind],
): Inputs {
  return Object.fromEntries(
    operators.map((operator) => [
      operator,
      { ...operatorInput(registry, type, operator), description: DESCRIPTIONS[operator] },
    ]),
  );
}

const TIME_VALUES =
  'A value is a span: "2024", "2024-Q1", "2024-03", "2024-03-15" or an instant. gte and lt use its start, lte and gt its end.';

export function filterType(registry: Registry, type: ValueType): InputRef {
  const name = isTemporal(type) ? "TimeSpanFilter" : `${stemOf(type)}Filter`;
  return registry.input(registry.name(name, ownerOf(type)), isTemporal(type) ? TIME_VALUES : undefined, () =>
    operatorInputs(registry, type),
  );
}

/** For whole numbers read off a calendar, such as the hour of the day. */
export function calendarFilterType(registry: Registry): InputRef {
  return registry.input(registry.name("CalendarIntFilter"), undefined, () => ({
    ...operatorInputs(registry, typeNamed("integer")),
    timeZone: { type: "String", description: DESCRIPTIONS.timeZone },
    weekStart: { type: weekday(registry), description: "The first day of the week for this filter alone." },
  }));
}

/** An input with `and`, `or` and `not` beside its own fields. */
export function logicType(registry: Registry, name: string, description: string, fields: () => Inputs): InputRef {
  const type: InputRef = registry.input(name, description, () => ({
    ...fields(),
    and: { type, list: "of" },
    or: { type, list: "of", description: "An empty list matches nothing." },
    not: { type, description: "Every row that the filter leaves out, NULLs included." },
  }));
  return type;
}
