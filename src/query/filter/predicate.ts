// The filter on one value, once it is resolved: `{ gte: 5, ne: 7 }` becomes "at least 5, and not equal to 7".
import { atom, type Logic, NEVER } from "../../common/logic.ts";
import { type Span, unionOf } from "../../common/span.ts";

/** The tests that take one operand. */
export type OperandTest =
  | "eq"
  | "gt"
  | "gte"
  | "lt"
  | "lte"
  | "like"
  | "matches"
  | "search"
  | "searchVector"
  | "contains"
  | "containedBy"
  | "overlaps"
  | "any"
  | "all"
  | "hasKey"
  | "supernet"
  | "supernetOrEqual"
  | "subnet"
  | "subnetOrEqual";

/** The tests that take a list. */
export type ListTest = "in" | "hasAnyKey" | "hasAllKeys";

/** Operands are stored text. */
export type Test =
  | { readonly test: "isNull" | "isEmpty" }
  | { readonly test: "within"; readonly spans: readonly Span[] }
  | { readonly test: "path"; readonly at: readonly string[]; readonly predicate: Predicate }
  | {
      readonly test: OperandTest;
      readonly operand: string;
      readonly ignoreCase?: boolean;
      /** Set by the plan on a pattern, where the value has such a collation. */
      readonly nondeterministic?: { readonly ignoresCase: boolean };
    }
  | { readonly test: ListTest; readonly operands: readonly string[]; readonly ignoreCase?: boolean };

export type Predicate = Logic<Test>;

export const IS_NULL: Predicate = atom({ test: "isNull" });

export function within(spans: readonly Span[]): Predicate {
  const merged = unionOf(spans);
  return merged.length > 0 ? atom({ test: "within", spans: merged }) : NEVER;
}

/** The values that a test compares with, whether it has one or a list. */
export function comparedValues(test: Test): readonly string[] {
  if ("operands" in test) return test.operands;
  return "operand" in test ? [test.operand] : [];
}
