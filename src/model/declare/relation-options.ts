import { ModelError } from "../../common/errors.ts";
import type { OrderBy } from "../types.ts";
import { DESCRIPTION_OPTIONS } from "./described.ts";
import type { AnyRelation, AsOfOptions, PolymorphicOptions, RelationOptions, ScopeOptions } from "./relation.ts";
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
  isLiteral,
  listOf,
  MEMBERS,
  NAMES,
  nested,
  recordOf,
  required,
  TEXT,
  type Validator,
  type Validators,
  validator,
} from "./validators.ts";

/** The options that a term of any order takes. */
export const PLACEMENT_OPTIONS: Validators<Omit<OrderBy, "field" | "args">> = {
  direction: choiceOf(["ASC", "DESC"]),
  nulls: choiceOf(["FIRST", "LAST"]),
  values: validator("a list of values", Array.isArray),
};

const ORDER_OPTIONS: Validators<OrderBy> = { ...PLACEMENT_OPTIONS, field: required(TEXT), args: MEMBERS };
const COLUMN: Validator = either({ ...TEXT, takes: "a column's key" }, DRIZZLE_COLUMN);
const COLUMNS: Validator = either(COLUMN, listOf(COLUMN, "a list of those"));
const UNORDERED_OPTIONS: Validators<Omit<ScopeOptions, "orderBy">> = { ...DESCRIPTION_OPTIONS, where: FILTER };
const SCOPE_OPTIONS: Validators<ScopeOptions> = {
  ...UNORDERED_OPTIONS,
  orderBy: listOf(nested(ORDER_OPTIONS, "an order"), 'a list such as [{ field: "name", direction: "DESC" }]'),
};
const RELATION_OPTIONS: Validators<RelationOptions> = { ...SCOPE_OPTIONS, by: COLUMNS, references: COLUMNS };
const AS_OF_OPTIONS: Validators<AsOfOptions> = {
  ...UNORDERED_OPTIONS,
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
const POLYMORPHIC_OPTIONS: Validators<PolymorphicOptions<string>> = {
  ...DESCRIPTION_OPTIONS,
  type: required(COLUMN),
  by: required(COLUMNS),
  targets: required(recordOf(TEXT, "an entity's name for each value of the type column")),
};

function validatorsOf(declaration: AnyRelation): Readonly<Record<string, Validator>> {
  if (declaration.relationKind === "polymorphic") return POLYMORPHIC_OPTIONS;
  if (declaration.relationKind === "asOf") return AS_OF_OPTIONS;
  if (declaration.relationKind === "through") return SCOPE_OPTIONS;
  if (declaration.relationKind !== "sql") return RELATION_OPTIONS;
  return declaration.many ? SCOPE_OPTIONS : UNORDERED_OPTIONS;
}

export function checkRelation(declaration: AnyRelation): void {
  if (!isLiteral(declaration) || !("relationKind" in declaration))
    throw new ModelError("It is not a relation. Use belongsTo(), hasMany(), through() or the like.");
  if (declaration.relationKind === "through") checkValue("through()", declaration.steps, NAMES);
  if (declaration.relationKind === "sql") checkValue("Its SQL", declaration.pairs, FUNCTION);
  if ("target" in declaration)
    checkValue("Its target", declaration.target, { ...TEXT, takes: "an entity's name, in quotes" });
  checkOptions(declaration.options, validatorsOf(declaration));
}
