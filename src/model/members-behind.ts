// The members that a value or a relation reveals something of. A caller needs the roles of all of them: a dimension
// on `salary > 1000` is closed to whoever may not read `salary`.
import { is, SQL } from "drizzle-orm";
import { FIELD_COMPARISONS, FILTER_KEYWORDS } from "../common/names.ts";
import { partsOf, sqlExpression } from "./expression.ts";
import type { Described, Entity, Expression, Field, Move, OrderBy, Relation, Validity } from "./types.ts";
import { typeNamed } from "./value-type.ts";

const ofRelations: WeakMap<Relation, readonly Described[]> = new WeakMap();

function behindField(field: Field | undefined): Described[] {
  return field ? [field, ...(field.kind === "sql" ? membersBehind(field.expression) : [])] : [];
}

function entriesOf(value: unknown): [string, unknown][] {
  return typeof value === "object" && value !== null ? Object.entries(value) : [];
}

function behindRelated(relation: Relation, where: unknown): Described[] {
  const filters = relation.many ? entriesOf(where).map(([, quantified]) => quantified) : [where];
  return [...membersAlong(relation), ...filters.flatMap((filter) => behindFilter(relation.target, filter))];
}

function behindFilter(entity: Entity, where: unknown): Described[] {
  if (is(where, SQL)) return membersBehind(sqlExpression(entity, where, typeNamed("boolean")));
  return entriesOf(where).flatMap(([key, value]) => {
    if (FILTER_KEYWORDS.includes(key)) return [value].flat().flatMap((part) => behindFilter(entity, part));
    const relation = entity.relations.get(key);
    if (relation) return behindRelated(relation, value);
    const variants = entity.polymorphics.get(key)?.variants;
    const compared = entriesOf(value).filter(([operator]) => Object.hasOwn(FIELD_COMPARISONS, operator));
    if (!variants)
      return [key, ...compared.map(([, other]) => String(other))].flatMap((path) => behindPath(entity, path));
    return entriesOf(value).flatMap(([target, inner]) => {
      const variant = variants.get(target);
      return variant ? behindRelated(variant, inner) : [];
    });
  });
}

function behindOrder(entity: Entity, { field }: OrderBy): Described[] {
  const named = entity.orders.get(field);
  if (named) return named.flatMap(({ expression }) => membersBehind(expression));
  return behindPath(entity, field);
}

/** `path` is a field's name, or a path such as "album.artist.name". */
function behindPath(entity: Entity, path: string): Described[] {
  const [first = "", ...rest] = path.split(".");
  const relation = entity.relations.get(first);
  if (!relation || rest.length === 0) return behindField(entity.fields.get(path));
  return [...membersAlong(relation), ...behindPath(relation.target, rest.join("."))];
}

function behindValidity({ fields }: Entity, { from, until, through }: Validity): Described[] {
  return [from, until, through].flatMap((column) => behindField(column && fields.get(column.key)));
}

/** The relation, the entities that it passes, and whatever decides which rows it finds: its `where`, and the order that picks one. */
export function membersAlong(relation: Relation): readonly Described[] {
  const known = ofRelations.get(relation);
  if (known) return known;
  // A filter may lead back to this relation.
  ofRelations.set(relation, []);
  const members = relation.hops.flatMap(({ target, from, where, pick = [], validity }) => [
    target,
    ...(validity ? [...from.flatMap(membersBehind), ...behindValidity(target, validity)] : []),
    ...behindFilter(target, where),
    ...pick.flatMap((order) => behindOrder(target, order)),
  ]);
  ofRelations.set(relation, [relation, ...new Set(members)]);
  return membersAlong(relation);
}

/** Every entity, relation and field that the value would reveal something of. */
export function membersBehind(expression: Expression): Described[] {
  return partsOf(expression).flatMap((part) => {
    if (part.kind !== "column") return part.fields ?? [];
    const field = part.entity.fields.get(part.column.key);
    return [...(part.fields ?? []), ...part.route.flatMap(membersAlong), part.entity, ...(field ? [field] : [])];
  });
}

/** The values of the facts that a move reads, apart from its filters. A funnel's first step needs no time. */
export function valuesBehind(move: Move): Expression[] {
  if (move.kind === "funnel") return move.funnel.steps.length > 1 ? [move.funnel.time] : [];
  return move.kind === "member" || move.kind === "cohort" ? [move.first] : [];
}
