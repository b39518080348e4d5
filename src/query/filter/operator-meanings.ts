// The pieces that the table of operators builds its meanings from.
import { assertDefined, badInput } from "../../common/errors.ts";
import { allOf, anyOf, atom, NEVER, negated } from "../../common/logic.ts";
import type { ValueType } from "../../model/value-type.ts";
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

export type Meaning = (use: OperatorUse) => Predicate;

/** Tests the value against an operand of its own type. */
export function compared(test: OperandTest): Meaning {
  return ({ context, type, operand, name, ignoreCase }) =>
    atom({ test, operand: operandText(context, type, operand, name), ignoreCase });
}

export function comparedWithElement(test: OperandTest): Meaning {
  return (use) => compared(test)({ ...use, type: assertDefined(use.type.element, "an array's element") });
}

export function opposite(meaning: Meaning): Meaning {
  return (use) => negated(meaning(use));
}

export function flagged(test: "isNull" | "isEmpty"): Meaning {
  return ({ operand, name }) => (booleanInput(operand, name) ? atom({ test }) : negated(atom({ test })));
}

export function oneOf({ context, type, operand, name, ignoreCase }: OperatorUse): Predicate {
  const items = listInput(context, operand, name);
  const operands = items.filter((item) => item !== null).map((item) => operandText(context, type, item, name));
  const listed: Predicate =
    type.kind === "array"
      ? anyOf(operands.map((value) => atom<Test>({ test: "eq", operand: value })))
      : atom({ test: "in", operands, ignoreCase });
  return anyOf([operands.length > 0 ? listed : NEVER, items.includes(null) ? IS_NULL : NEVER]);
}

export function between(use: OperatorUse): Predicate {
  return allOf(
    boundsInput(use.context, use.operand, use.name).map((bound, index) => {
      refuseNull(bound, use.name);
      return compared(index === 0 ? "gte" : "lte")({ ...use, operand: bound });
    }),
  );
}

/** Looks for the operand as plain text. `pattern` says where it may stand, as in "%text%". */
export function holdsText(pattern: (escaped: string) => string): Meaning {
  return (use) =>
    compared("like")({ ...use, operand: pattern(textInput(use.operand, use.name).replace(/[\\%_]/g, "\\$&")) });
}

export function like(use: OperatorUse): Predicate {
  if (!/(?<!\\)(\\\\)*\\$/.test(textInput(use.operand, use.name))) return compared("like")(use);
  throw badInput(`${use.name} ends in a backslash that escapes nothing. Double it to match one.`);
}

export function hasKey({ operand, name }: OperatorUse): Predicate {
  return atom({ test: "hasKey", operand: textInput(operand, name) });
}

export function hasKeys(test: ListTest): Meaning {
  return ({ context, operand, name }) =>
    atom({ test, operands: listInput(context, operand, name).map((key) => textInput(key, name)) });
}
