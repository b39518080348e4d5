import { is, SQL, sql } from "drizzle-orm";
import { namesIn } from "../../common/collections.ts";
import { badInput, choices, quoted } from "../../common/errors.ts";
import { allOf, atom, negated } from "../../common/logic.ts";
import { FIELD_COMPARISONS } from "../../common/names.ts";
import { fieldExpression, reachedBy } from "../../model/expression.ts";
import { endOf } from "../../model/route.ts";
import type { Entity, Expression, Field, Relation, Route, Where } from "../../model/types.ts";
import { isNumeric, typeNamed, type ValueType } from "../../model/value-type.ts";
import { mayFollow, mayUseField } from "../access/access.ts";
import { type Context, mayRead, requireAccess } from "../context.ts";
import { choiceInput, objectInput, textInput } from "../input.ts";
import { type Condition, resolveLogic, sqlCondition, tested } from "./condition.ts";
import { operatorsOn } from "./operators.ts";
import { resolvePredicate } from "./resolve-predicate.ts";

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
function comparedFields(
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

/** Returns the field unless it is hidden from the caller, and throws if the caller's roles do not allow it. */
export function visibleField(context: Context, entity: Entity, name: string): Field | undefined {
  const field = entity.fields.get(name);
  if (!field || (field.hidden && !context.trusted && !context.authored)) return undefined;
  requireAccess(context, `${entity.name}.${name}`, mayUseField(context.caller, entity, field));
  return field;
}

export function unknownMember(context: Context, entity: Entity, name: string): Error {
  const fields = [...entity.fields.values()].filter(
    (field) => !field.hidden && mayUseField(context.caller, entity, field),
  );
  const relations = [...entity.relations.values()].filter((relation) => mayFollow(context.caller, relation));
  return badInput(
    `${entity.name} has no ${quoted(name)} to use here. ${choices([...fields, ...relations].map((member) => member.name))}`,
  );
}

export function checkedRelation(context: Context, relation: Relation): Relation {
  requireAccess(context, relation.id, mayFollow(context.caller, relation));
  return relation;
}

/** A field's value for filtering or sorting. */
function queryableField(field: Field, route: Route): Expression {
  if (field.kind === "sql") return fieldExpression(field, route);
  throw badInput(
    `${field.name} is computed in TypeScript after the query, so it cannot filter or order it. Use the fields that it needs.`,
  );
}

/** False for a relation that crosses databases: it can be loaded, but not joined. */
export function isJoinable({ owner, hops }: Relation): boolean {
  return hops.every(({ target }) => target.database === owner.database || target.source.kind === "pairs");
}

const MAX_STEPS = 8;

/** A field of the entity, or one such as `album.artist.name` that to-one relations lead to. */
export function fieldAtPath(
  context: Context,
  entity: Entity,
  name: string,
  use: string,
  others: Iterable<string> = [],
): Expression {
  const steps = String(name).split(".", MAX_STEPS + 2);
  const route: Relation[] = [];
  for (const step of steps.slice(0, -1).slice(0, MAX_STEPS)) {
    const relation = endOf(entity, route).relations.get(step);
    if (!relation || !isJoinable(relation)) break;
    if (relation.many && mayFollow(context.caller, relation))
      throw badInput(
        `${relation.id} leads to several records, so a path through it has no one value. Use to-one relations.`,
      );
    if (relation.many) break;
    route.push(checkedRelation(context, relation));
  }
  const field = visibleField(context, endOf(entity, route), steps.slice(route.length).join("."));
  if (field) return queryableField(field, route);
  const usable = [...entity.fields.values()].filter(
    (other) => other.kind === "sql" && !other.hidden && mayRead(context.caller, fieldExpression(other)),
  );
  throw badInput(
    `${entity.name} has no ${quoted(name)} to ${use}. ${choices([...usable.map((other) => other.name), ...others])}`,
  );
}

/** A field's filter, in which `gtField` and the like name another field of the same record. */
function fieldFilter(context: Context, entity: Entity, field: Field, route: Route, input: unknown): Condition {
  const expression = queryableField(field, route);
  const filter = objectInput(input, field.name);
  const operators = namesIn(FIELD_COMPARISONS).filter((operator) => Object.hasOwn(filter, operator));
  const compared = operators.map((operator) => {
    const path = textInput(filter[operator], `${field.name}.${operator}`);
    return comparedFields(
      operator,
      expression,
      reachedBy(route, fieldAtPath(context, entity, path, "compare with")),
      `${field.name} and ${path}`,
    );
  });
  const rest =
    operators.length === 0
      ? filter
      : Object.fromEntries(Object.entries(filter).filter(([key]) => !Object.hasOwn(FIELD_COMPARISONS, key)));
  return allOf([tested({ expression }, resolvePredicate(context, field.type, rest, field.name)), ...compared]);
}

function relationFilter(context: Context, route: Route, relation: Relation, input: unknown): Condition {
  const { target, many, name } = checkedRelation(context, relation);
  if (!isJoinable(relation))
    throw badInput(`${relation.id} leads to another database, so it cannot filter. Select it instead.`);
  const onward = [...route, relation];
  if (!many) return entityFilter(context, target, input, onward, name);
  const some = (where: Condition): Condition => atom({ kind: "some", route: onward, where, orNone: false });
  return allOf(
    Object.entries(objectInput(input, name)).map(([key, value]) => {
      const quantifier = choiceInput(key, `A key of ${name}`, ["some", "every", "none"]);
      const where = entityFilter(context, target, value, [], `${name}.${key}`);
      if (quantifier === "some") return some(where);
      return negated(some(quantifier === "every" ? negated(where) : where));
    }),
  );
}

/** An entity's `where`, for the entity at the end of a to-one route. */
export function entityFilter(
  context: Context,
  entity: Entity,
  input: unknown,
  route: Route = [],
  name = "where",
): Condition {
  return resolveLogic(context, input, name, (key, value) => {
    const field = visibleField(context, entity, key);
    if (field) return fieldFilter(context, entity, field, route, value);
    const relation = entity.relations.get(key);
    if (relation) return relationFilter(context, route, relation, value);
    const variants = entity.polymorphics.get(key)?.variants;
    if (!variants) throw unknownMember(context, entity, key);
    return allOf(
      Object.entries(objectInput(value, key)).map(([target, where]) => {
        const variant = variants.get(target);
        if (!variant) throw badInput(`${key} is never a ${quoted(target)}. ${choices(variants.keys())}`);
        // Naming a variant asks for a record of that type.
        const exists = variant.target.key.slice(0, 1).map(({ key: column }) => ({ [column]: { isNull: false } }));
        return relationFilter(context, route, variant, { and: [...exists, where] });
      }),
    );
  });
}

/** A filter that the model wrote: a relation's scope, or a policy. */
export function modelFilter(context: Context, entity: Entity, filter: Where | SQL): Condition {
  return is(filter, SQL)
    ? sqlCondition(entity, filter)
    : entityFilter({ ...context, trusted: true, pins: undefined }, entity, filter);
}
