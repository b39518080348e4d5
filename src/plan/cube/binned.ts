import { typeNamed, type ValueType } from "../../model/value-type.ts";
import type { Key } from "../../query/resolved/key.ts";
import { cast, converted, number, op, value } from "../build.ts";
import type { Expr } from "../nodes.ts";

/** The remainder from 0 up, also of a negative number. */
export function remainder(of: Expr, length: number): Expr {
  return op("modulo", op("add", op("modulo", of, number(length)), number(length)), number(length));
}

/** The start of the bin that holds a number. A float is cut by the digits that it prints, so 0.3 is in the bin of 0.3. */
export function binOf(of: Expr, type: ValueType, width: string): Expr {
  if (type.kind === "integer") return op("subtract", of, remainder(of, Number(width)));
  const exact = typeNamed("decimal");
  return cast(op("bin", converted(of, type, exact), value(width, exact)), type);
}

/** A key's value in its bins, if it has any. */
export function inBins(of: Expr, { attribute: { unit }, type, calendar, width }: Key): Expr {
  if (!width) return of;
  return unit ? { kind: "grain", of, type, calendar, unit, width: Number(width) } : binOf(of, type, width);
}
