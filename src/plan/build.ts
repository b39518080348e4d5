// Shorthand for making plan nodes.

import type { Logic } from "../common/logic.ts";
import { typeNamed, type ValueType } from "../model/value-type.ts";
import type { Predicate } from "../query/filter/predicate.ts";
import type { Key } from "../query/resolved/key.ts";
import { type ColumnRole, columnId, keyId } from "./column-ids.ts";
import type { Columns, Expr, Operation, Select, Table } from "./nodes.ts";

export function op(name: Operation, ...args: readonly Expr[]): Expr {
  return { kind: "operation", name, args };
}

export function column(table: Table, id: string): Expr {
  return { kind: "column", table, id };
}

/** Reads one of the table's `keys`. */
export function keyColumn(table: Table, keys: readonly Key[], key: Key): Expr {
  return column(table, keyId(keys, key));
}

export function columnsOf(table: Table, ids: readonly string[]): Columns {
  return Object.fromEntries(ids.map((id) => [id, column(table, id)]));
}

export function labelled(label: string, of: Expr): Expr {
  return { kind: "labelled", label, of };
}

export function number(value: number): Expr {
  return { kind: "number", value };
}

export function value(text: string | null, type?: ValueType): Expr {
  return { kind: "value", text, type };
}

export function cast(of: Expr, type: ValueType): Expr {
  return { kind: "cast", of, type };
}

/** A float goes by way of its text. A direct cast would keep only 15 digits of it, or give a `real` digits that it never had. */
export function converted(of: Expr, from: ValueType, to: ValueType): Expr {
  if (from.databaseType === "json" && to.kind === "json") return op("parsedJson", of);
  const isExact =
    from.kind !== "float" || from.databaseType === to.databaseType || !["float", "decimal"].includes(to.kind);
  return cast(isExact ? of : cast(of, typeNamed("text")), to);
}

/** As a `numeric`, so that a division keeps its fraction. */
export function exactly(of: Expr): Expr {
  return cast(of, typeNamed("decimal"));
}

export function select(parts: Omit<Select, "kind">): Select {
  return { kind: "select", ...parts };
}

/** Makes values the columns of one role, in their order. */
export function numbered(role: ColumnRole, values: readonly Expr[]): Columns {
  return Object.fromEntries(values.map((expr, index) => [columnId(role, index), expr]));
}

/** Reads as many columns of a role as `like` has items. */
export function readNumbered(table: Table, role: ColumnRole, like: readonly unknown[]): Expr[] {
  return like.map((_, index) => column(table, columnId(role, index)));
}

export function pairwise(name: Operation, left: readonly Expr[], right: readonly Expr[]): Expr[] {
  return left.flatMap((expr, index) => (right[index] ? [op(name, expr, right[index])] : []));
}

/** Equal, with NULL equal to NULL. */
export function same(left: Expr, right: Expr, type: ValueType): Expr {
  return op(type.kind === "array" ? "sameArray" : "same", left, right);
}

export function logicExpr<Atom>(node: Logic<Atom>, ofAtom: (atom: Atom) => Expr): Expr {
  if (node.logic === "atom") return ofAtom(node.atom);
  if (node.logic === "not") return op("not", logicExpr(node.of, ofAtom));
  return { kind: "operation", name: node.logic, args: node.of.map((inner) => logicExpr(inner, ofAtom)) };
}

export function predicateExpr(of: Expr, type: ValueType, predicate: Predicate): Expr {
  return logicExpr(predicate, (test) => ({ kind: "test", of, type, test }));
}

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
