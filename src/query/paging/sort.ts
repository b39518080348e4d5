import type { OrderBy } from "../../model/types.ts";
import type { ValueType } from "../../model/value-type.ts";
import type { Context } from "../context.ts";
import { operandText } from "../filter/operand.ts";
import { choiceInput, listInput } from "../input.ts";

export interface Sort<Subject> {
  readonly subject: Subject;
  /** The same in every process, so that a cursor can tell its own order. */
  readonly name: string;
  readonly type: ValueType;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
  /** These come first, in this order, and the rest follow as ties. */
  readonly values?: readonly (string | null)[];
}

export type Placement = Omit<OrderBy, "field" | "args">;

function listedValue(context: Context, type: ValueType, value: unknown): string | null {
  if (value === null) return null;
  // GraphQL's ID hands every value over as text.
  const typed = type.kind === "boolean" && (value === "true" || value === "false") ? value === "true" : value;
  return operandText(
    context,
    type,
    type.kind === "text" && typeof typed === "number" ? String(typed) : typed,
    "orderBy.values",
  );
}

export function sortOf<Subject>(
  context: Context,
  subject: Subject,
  name: string,
  type: ValueType,
  placement: Placement,
): Sort<Subject> {
  const descending = choiceInput(placement.direction ?? "ASC", "orderBy.direction", ["ASC", "DESC"]) === "DESC";
  const nullsFirst = choiceInput(placement.nulls ?? "LAST", "orderBy.nulls", ["FIRST", "LAST"]) === "FIRST";
  const listed = placement.values ?? (type.kind === "band" ? type.labels : undefined);
  if (!listed) return { subject, name, type, descending, nullsFirst };
  const values = [
    ...new Set(listInput(context, listed, "orderBy.values").map((value) => listedValue(context, type, value))),
  ];
  return { subject, name, type, descending: false, nullsFirst, values: descending ? values.reverse() : values };
}

/** Appends the sorts that make the order total, except for those that it has already. */
export function withTieBreaks<Subject>(
  sorts: readonly Sort<Subject>[],
  ties: readonly Sort<Subject>[],
): Sort<Subject>[] {
  return [...sorts, ...ties.filter((tie) => !sorts.some((sort) => sort.name === tie.name && !sort.values))];
}

/** The text that identifies an order, so that a cursor of another order is refused. */
export function orderName(owner: string, sorts: readonly Sort<unknown>[]): string {
  return JSON.stringify([
    owner,
    sorts.map(({ name, descending, nullsFirst, values }) => [name, descending, nullsFirst, values ?? null]),
  ]);
}
