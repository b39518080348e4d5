import { sql } from "drizzle-orm";
import { badInput } from "../../common/errors.ts";
import { atom, negated } from "../../common/logic.ts";
import { FIELD_COMPARISONS } from "../../common/names.ts";
import type { Expression } from "../../model/types.ts";
import { isNumeric, typeNamed, type ValueType } from "../../model/value-type.ts";
import type { Condition } from "./condition.ts";
import { operatorsOn } from "./operators.ts";

/** A moment and a wall clock are not alike, since comparing them would take a zone. */
function areAlike(left: ValueType, right: ValueType): boolean {
  const family = (type: ValueType): string => {
    if (isNumeric(type)) return "number";
    if (type.kind === "date" || type.kind === "timestamp") return "wall clock";
    return type.kind === "text" ? type.kind : type.databaseType;
  };
  return family(left) === family(right);
}

/** False where either is NULL, and `neField` is its opposite. `names` is what errors call the two. */
export function comparedFields(
  operator: keyof typeof FIELD_COMPARISONS,
  left: Expression,
  right: Expression,
  names: string,
): Condition {
  const symbol = FIELD_COMPARISONS[operator];
  if (!areAlike(left.type, right.type))
    throw badInput(
      `${names} cannot be compared: one is ${left.type.kind}, and the other ${right.type.kind}. Compare fields of one type.`,
    );
  if (symbol !== "=" && !operatorsOn(left.type.kind).includes("gt"))
    throw badInput(`${names} have no order. Use eqField or neField.`);
  const template = [{ reference: left }, { chunk: sql.raw(` ${symbol} `) }, { reference: right }];
  const expression: Expression = {
    kind: "sql",
    template,
    id: `${left.id} ${symbol} ${right.id}`,
    type: typeNamed("boolean"),
  };
  const condition: Condition = atom({ kind: "sql", expression });
  return operator === "neField" ? negated(condition) : condition;
}
