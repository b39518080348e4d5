import { WEEKDAYS } from "../../common/calendar.ts";
import { assertDefined } from "../../common/errors.ts";
import { TIME_UNITS } from "../../common/periods.ts";
import { isTemporal, typeNamed, type ValueType } from "../../model/value-type.ts";
import {
  JSON_PATH_OPERATORS,
  OPERATORS,
  type OperandForm,
  type OperatorName,
  operatorsOn,
} from "../../query/filter/operators.ts";
import type { InputField, InputFields, InputRef, Registry } from "./registry.ts";
import { inputOf, scalar, stemOf, typeOwner } from "./scalars.ts";

export function timeUnit(registry: Registry): InputRef {
  return registry.choice("TimeUnit", TIME_UNITS);
}

export function weekday(registry: Registry): InputRef {
  return registry.choice("Weekday", WEEKDAYS);
}

function operandInput(registry: Registry, type: ValueType, form: OperandForm): InputField {
  const value: InputField = isTemporal(type) ? { type: "String" } : inputOf(registry, type);
  switch (form) {
    case "value":
      return value;
    case "flag":
      return { type: "Boolean" };
    case "list":
      return { type: type.kind === "array" ? scalar(registry, "JSON") : value.type, list: "ofNullable" };
    case "bounds":
      return { type: value.type, list: "of" };
    case "element":
      return inputOf(registry, assertDefined(type.element, "an element"));
    case "text":
      return { type: "String" };
    case "texts":
      return { type: "String", list: "of" };
    case "unit":
      return { type: timeUnit(registry) };
    case "lastPeriods": {
      const fields = (): InputFields => ({
        count: { type: "Int", required: true },
        unit: { type: timeUnit(registry), required: true },
      });
      return { type: registry.input(registry.name("LastPeriods"), undefined, fields) };
    }
    case "path": {
      const fields = (): InputFields => ({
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
  }
}

export function operatorInputs(
  registry: Registry,
  type: ValueType,
  operators: readonly OperatorName[] = operatorsOn(type.kind),
): InputFields {
  return Object.fromEntries(
    operators.map((operator) => [
      operator,
      { ...operandInput(registry, type, OPERATORS[operator].operand), description: OPERATORS[operator].description },
    ]),
  );
}

const TIME_VALUES =
  'A value is a span: "2024", "2024-Q1", "2024-03", "2024-03-15" or an instant. gte and lt use its start, lte and gt its end.';

export function filterType(registry: Registry, type: ValueType): InputRef {
  const name = isTemporal(type) ? "TimeSpanFilter" : `${stemOf(type)}Filter`;
  return registry.input(registry.name(name, typeOwner(type)), isTemporal(type) ? TIME_VALUES : undefined, () =>
    operatorInputs(registry, type),
  );
}

/** For whole numbers read off a calendar, such as the hour of the day. */
export function calendarFilterType(registry: Registry): InputRef {
  return registry.input(registry.name("CalendarIntFilter"), undefined, () => ({
    ...operatorInputs(registry, typeNamed("integer")),
    timeZone: { type: "String", description: OPERATORS.timeZone.description },
    weekStart: { type: weekday(registry), description: "The first day of the week for this filter alone." },
  }));
}

/** An input with `and`, `or` and `not` beside its own fields. */
export function logicType(registry: Registry, name: string, description: string, fields: () => InputFields): InputRef {
  const type: InputRef = registry.input(name, description, () => ({
    ...fields(),
    and: { type, list: "of" },
    or: { type, list: "of", description: "An empty list matches nothing." },
    not: { type, description: "Every row that the filter leaves out, NULLs included." },
  }));
  return type;
}
