// From the filter that a caller writes on one value, such as `{ gte: 5, ne: 7 }`, to its predicate.

import { allOf, atom } from "../../common/logic.ts";
import { isTemporal, typeNamed, type ValueType } from "../../model/value-type.ts";
import type { Context } from "../context.ts";
import { booleanInput, choiceInput, listInput, objectInput, refuseNull, textInput } from "../input.ts";
import { JSON_PATH_OPERATORS, OPERATORS, type OperatorName, type OperatorUse, operatorsOn } from "./operators.ts";
import type { Predicate } from "./predicate.ts";
import { timePredicate } from "./time-predicate.ts";

function jsonPathPredicate({ context, operand, name }: OperatorUse): Predicate {
  const { at, ...tests } = objectInput(operand, name);
  const steps = listInput(context, at, `${name}.at`).map((step) =>
    textInput(typeof step === "number" ? String(step) : step, `${name}.at`),
  );
  const each = Object.entries(tests).map(([key, value]) => {
    const use = { context, type: typeNamed("json"), operand: value, name: `${name}.${key}`, ignoreCase: false };
    return operatorPredicate(choiceInput(key, `A key of ${name}`, JSON_PATH_OPERATORS), use);
  });
  return atom({ test: "path", at: steps, predicate: allOf(each) });
}

function operatorPredicate(operator: OperatorName, use: OperatorUse): Predicate {
  const { means } = OPERATORS[operator];
  if (means === "time") throw new Error(`${operator} was offered on a value that is not a time.`);
  refuseNull(use.operand, use.name);
  return means === "path" ? jsonPathPredicate(use) : means(use);
}

export function resolvePredicate(context: Context, type: ValueType, input: unknown, name: string): Predicate {
  const filter = objectInput(input, name);
  if (isTemporal(type)) return timePredicate(context, type, filter, name);
  const operators = Object.keys(filter).map((key) =>
    choiceInput(key, `An operator on ${name}`, operatorsOn(type.kind)),
  );
  const ignoreCase = booleanInput(filter.ignoreCase ?? false, `${name}.ignoreCase`);
  const given: Readonly<Record<string, unknown>> = { ...filter, ignoreCase };
  return allOf(
    operators.map((operator) =>
      operatorPredicate(operator, { context, type, operand: given[operator], name: `${name}.${operator}`, ignoreCase }),
    ),
  );
}
