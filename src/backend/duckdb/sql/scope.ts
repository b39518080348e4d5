import type { Expr } from "../../../plan/nodes.ts";
import type { TextOrder } from "../../replication.ts";
import type { Term, TermOrUntyped } from "./term.ts";

/** What the form of one expression may ask of the select that it stands in. */
export interface Scope {
  readonly defaultCollation: TextOrder;
  readonly hasHll: boolean;
  operand(expr: Expr): TermOrUntyped;
  /** As `operand`, where an untyped constant is text. */
  term(expr: Expr): Term;
  /** SQL that orders as the expression does. */
  sortKey(expr: Expr): string;
  /** Seconds east of UTC at a moment, or under a wall clock. */
  offset(zone: string, time: Term, reading: "moment" | "wall"): string;
}
