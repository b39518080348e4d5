import { ModelError } from "../../common/errors.ts";
import type { OrderBy } from "../types.ts";
import { DESCRIPTION_FORMS } from "./described.ts";
import {
  checkOptions,
  checkValue,
  choiceOf,
  DRIZZLE_COLUMN,
  DURATION,
  either,
  FILTER,
  FLAG,
  FUNCTION,
  form,
  isLiteral,
  listOf,
  MEMBERS,
  NAMES,
  nested,
  type OptionForms,
  recordOf,
  required,
  TEXT,
  type ValueForm,
} from "./option-forms.ts";
import type { AnyRelation, AsOfOptions, PolymorphicOptions, RelationOptions, ScopeOptions } from "./relation.ts";

/** Where a value stands in an order. */
export const PLACEMENT_FORMS: OptionForms<Omit<OrderBy, "field" | "args">> = {
  direction: choiceOf(["ASC", "DESC"]),
  nulls: choiceOf(["FIRST", "LAST"]),
  values: form("a list of values", Array.isArray),
};

const ORDER_FORMS: OptionForms<OrderBy> = { ...PLACEMENT_FORMS, field: required(TEXT), args: MEMBERS };
const COLUMN: ValueForm = either({ ...TEXT, takes: "a column's key" }, DRIZZLE_COLUMN);
const COLUMNS: ValueForm = either(COLUMN, listOf(COLUMN, "a list of those"));
const UNORDERED_FORMS: OptionForms<Omit<ScopeOptions, "orderBy">> = { ...DESCRIPTION_FORMS, where: FILTER };
const SCOPE_FORMS: OptionForms<ScopeOptions> = {
  ...UNORDERED_FORMS,
  orderBy: listOf(nested(ORDER_FORMS, "an order"), 'a list such as [{ field: "name", direction: "DESC" }]'),
};
const RELATION_FORMS: OptionForms<RelationOptions> = { ...SCOPE_FORMS, by: COLUMNS, references: COLUMNS };
const AS_OF_FORMS: OptionForms<AsOfOptions> = {
  ...UNORDERED_FORMS,
  by: required(either({ ...TEXT, takes: "a column's key" }, NAMES)),
  references: COLUMNS,
  at: required(TEXT),
  from: required(COLUMN),
  until: COLUMN,
  through: COLUMN,
  within: DURATION,
  zone: TEXT,
  allowsGaps: FLAG,
};
const POLYMORPHIC_FORMS: OptionForms<PolymorphicOptions<string>> = {
  ...DESCRIPTION_FORMS,
  type: required(COLUMN),
  by: required(COLUMNS),
  targets: required(recordOf(TEXT, "an entity's name for each value of the type column")),
};

function formsOf(declaration: AnyRelation): Readonly<Record<string, ValueForm>> {
  if (declaration.relationKind === "polymorphic") return POLYMORPHIC_FORMS;
  if (declaration.relationKind === "asOf") return AS_OF_FORMS;
  if (declaration.relationKind === "through") return SCOPE_FORMS;
  if (declaration.relationKind !== "sql") return RELATION_FORMS;
  return declaration.many ? SCOPE_FORMS : UNORDERED_FORMS;
}

export function checkRelation(declaration: AnyRelation): void {
  if (!isLiteral(declaration) || !("relationKind" in declaration))
    throw new ModelError("It is not a relation. Use belongsTo(), hasMany(), through() or the like.");
  if (declaration.relationKind === "through") checkValue("through()", declaration.steps, NAMES);
  if (declaration.relationKind === "sql") checkValue("Its SQL", declaration.pairs, FUNCTION);
  if ("target" in declaration)
    checkValue("Its target", declaration.target, { ...TEXT, takes: "an entity's name, in quotes" });
  checkOptions(declaration.options, formsOf(declaration));
}
