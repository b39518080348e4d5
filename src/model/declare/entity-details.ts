import { isNotNull, type SQL } from "drizzle-orm";
import { assertDefined, choices, declaring, ModelError } from "../../common/errors.ts";
import { FILTER_KEYWORDS, Names } from "../../common/names.ts";
import type { EntityDraft } from "../build/entity-draft.ts";
import { keyExpressions, placeFrom, routesOf, toExpression } from "../expression.ts";
import { isToMany } from "../route.ts";
import type { Entity, Expression, Field, OrderBy, PolicyCaller, SortExpression, Where } from "../types.ts";
import { type TypeName, typeNamed } from "../value-type.ts";
import { DESCRIPTION_OPTIONS, type Description, described } from "./described.ts";
import type { FieldDeclaration, FieldOptions } from "./field.ts";
import { type EntityPath, FIELD, type FieldPath, isFieldPath, placeOf } from "./path.ts";
import type { Input } from "./path-types.ts";
import { PLACEMENT_OPTIONS } from "./relation-options.ts";
import {
  checkOptions,
  checkValue,
  either,
  FLAG,
  FUNCTION,
  INPUT,
  isLiteral,
  listOf,
  MEMBERS,
  nested,
  required,
  TEXT,
  type Validator,
  type Validators,
  validator,
} from "./validators.ts";

export type SortDeclaration =
  Input | (Omit<OrderBy, "field" | "args"> & { readonly by: Input; readonly type?: TypeName });

export interface EntityDetails<ColumnKey extends PropertyKey = string> extends Description {
  readonly plural?: string;
  /** The field that names a record in reports. */
  readonly label?: FieldPath | string;
  /** Keeps the entity out of the root fields. Relations still reach it. */
  readonly hidden?: boolean;
  /** The named database that holds it. */
  readonly database?: string;
  /** Descriptions, roles and `hidden` for the table's own columns. */
  readonly columns?: { readonly [K in ColumnKey]?: Omit<FieldOptions, "type"> };
  readonly fields?: Readonly<Record<string, FieldDeclaration>>;
  /** Orders that callers can ask for by name. */
  readonly orders?: Readonly<Record<string, readonly SortDeclaration[]>>;
  /** The rows that this caller may see, on every route to them. */
  readonly policy?: (caller: PolicyCaller) => Where | SQL | boolean;
}

const DETAILS_OPTIONS: Validators<EntityDetails> = {
  ...DESCRIPTION_OPTIONS,
  plural: TEXT,
  label: either({ ...TEXT, takes: "a field's name" }, validator("a path to one", isFieldPath)),
  hidden: FLAG,
  database: TEXT,
  columns: MEMBERS,
  fields: MEMBERS,
  orders: MEMBERS,
  policy: FUNCTION,
};
const COLUMN_OPTIONS: Validators<Omit<FieldOptions, "type">> = { ...DESCRIPTION_OPTIONS, hidden: FLAG };
const FIELD_OPTIONS: Validators<FieldOptions> = { ...COLUMN_OPTIONS, type: TEXT };
const ORDER: Validator = listOf(
  either(INPUT, nested({ ...PLACEMENT_OPTIONS, by: required(INPUT), type: TEXT }, "a term")),
  'a list such as [row.name, { by: row.born, direction: "DESC" }]',
);

/**
 * For a policy: true when the caller may see the record at the end of a to-one path.
 *
 * @example
 * invoiceLine: (line) => ({ policy: () => visible(line.invoice) })
 */
export function visible(path: EntityPath): SQL {
  const { entity } = placeOf(path);
  keyExpressions(entity);
  const key: FieldPath = Reflect.get(path, assertDefined(entity.key[0], "a key").key);
  return isNotNull(key);
}

function singleValued(expression: Expression): Expression {
  if (!routesOf(expression).some(isToMany)) return expression;
  throw new ModelError("It reads a to-many relation, so a record could have several values. Use a to-one path.");
}

function ownField(entity: Entity, path: FieldPath): string {
  if (!isFieldPath(path))
    throw new ModelError("Give each field that it needs as a path, such as { email: row.email }.");
  if (placeFrom(entity, path[FIELD]).route.length === 0) return path[FIELD].field.name;
  throw new ModelError(`${path[FIELD].field.name} is on a related record. Use a field of ${entity.name} itself.`);
}

function buildField(entity: Entity, name: string, declaration: FieldDeclaration): Field {
  if (!isLiteral(declaration) || !("options" in declaration))
    throw new ModelError("It is not a field. Wrap it in field() or computedField().");
  const { options } = declaration;
  checkOptions(options, FIELD_OPTIONS);
  const common = { ...described(name, options), notNull: false, hidden: options.hidden ?? false };
  if ("input" in declaration) {
    const expression = singleValued(toExpression(entity, declaration.input, options.type));
    const fields = [...(expression.fields ?? []), common];
    return { ...common, kind: "sql", type: expression.type, expression: { ...expression, fields } };
  }
  const needs = Object.entries(declaration.needs).map(([alias, path]) => [alias, ownField(entity, path)] as const);
  return {
    ...common,
    kind: "script",
    type: typeNamed(options.type ?? "text"),
    needs: needs.map(([, needed]) => needed),
    run: (record) => declaration.run(Object.fromEntries(needs.map(([alias, needed]) => [alias, record[needed]]))),
  };
}

function buildSort(entity: Entity, declaration: SortDeclaration): SortExpression {
  if (!("by" in declaration)) return { expression: singleValued(toExpression(entity, declaration)) };
  const { by, type, ...placement } = declaration;
  return { ...placement, expression: singleValued(toExpression(entity, by, type)) };
}

function describeColumn(entity: EntityDraft, key: string, options: Omit<FieldOptions, "type">): void {
  const column = entity.fields.get(key);
  if (!column) throw new ModelError(`There is no such column. ${choices(entity.columns.keys())}`);
  checkOptions(options, COLUMN_OPTIONS);
  if ((options.hidden || options.roles) && entity.key.some((part) => part.key === key)) {
    throw new ModelError(
      "A key is part of every cursor, so it cannot be hidden or restricted. Restrict the entity instead.",
    );
  }
  entity.fields.set(key, { ...column, ...described(key, options), hidden: options.hidden ?? false });
}

export function applyDetails(entity: EntityDraft, details: EntityDetails): void {
  checkOptions(details, DETAILS_OPTIONS);
  const { plural = entity.plural, database = entity.database, hidden, label, policy } = details;
  Object.assign(entity, described(entity.name, details), { plural, database, policy, hidden: hidden || entity.hidden });
  for (const [key, options = {}] of Object.entries(details.columns ?? {})) {
    declaring(`column ${key}`, () => describeColumn(entity, key, options));
  }
  for (const [name, declaration] of Object.entries(details.fields ?? {})) {
    if (entity.fields.has(name)) throw new ModelError(`The field ${name} has the name of a column. Rename it.`);
    entity.fields.set(
      name,
      declaring(`field ${name}`, () => buildField(entity, name, declaration)),
    );
  }
  for (const [name, terms] of Object.entries(details.orders ?? {})) {
    entity.orders.set(
      name,
      declaring(`order ${name}`, () => {
        checkValue("It", terms, ORDER);
        return terms.map((term) => buildSort(entity, term));
      }),
    );
  }
  entity.label = isFieldPath(label) ? ownField(entity, label) : label;
  if (entity.label !== undefined && entity.fields.get(entity.label)?.hidden !== false) {
    throw new ModelError(`Its label "${entity.label}" is not a visible field. ${choices(entity.fields.keys())}`);
  }
}

export function checkEntityNames(entity: Entity): void {
  const names = new Names(FILTER_KEYWORDS);
  for (const { name, hidden } of entity.fields.values()) if (!hidden) names.claim(name, `the field ${name}`);
  for (const name of [...entity.relations.keys(), ...entity.polymorphics.keys()])
    names.claim(name, `the relation ${name}`);
  for (const name of entity.orders.keys()) names.claim(name, `the order ${name}`);
}
