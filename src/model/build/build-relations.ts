import { and, type Column as DrizzleColumn, is, SQL } from "drizzle-orm";
import { getTableConfig, PgTable } from "drizzle-orm/pg-core";
import { assertDefined, choices, declaring, ModelError } from "../../common/errors.ts";
import { described } from "../declare/described.ts";
import type {
  AnyRelation,
  AsOfDeclaration,
  ColumnList,
  PolymorphicDeclaration,
  RelationDeclaration,
  RelationOptions,
  ScopeOptions,
  ThroughDeclaration,
} from "../declare/relation.ts";
import { checkRelation } from "../declare/relation-options.ts";
import { type AnySource, columnOfSource } from "../drizzle/source.ts";
import { columnExpression, derived, keyExpressions, uniqueId } from "../expression.ts";
import type { Column, Entity, Expression, Hop, Polymorphic, Relation } from "../types.ts";
import { asOfHop } from "./build-as-of.ts";
import { columnsNamed, draftEntity, type EntityDraft } from "./entity-draft.ts";

export interface Relatable {
  readonly entity: EntityDraft;
  readonly source: AnySource;
  /** The sets of column keys that no two rows share. */
  readonly unique: readonly (readonly string[])[];
  readonly declared: Readonly<Record<string, AnyRelation>>;
}

type Relatables = ReadonlyMap<string, Relatable>;

interface Link {
  readonly by: readonly Column[];
  readonly references: readonly Column[];
  readonly enforced: boolean;
}

function named(all: Relatables, name: string): Relatable {
  const found = all.get(name);
  if (!found) throw new ModelError(`There is no entity "${name}". ${choices(all.keys())}`);
  return found;
}

function sameColumns(left: readonly Column[], right: readonly Column[]): boolean {
  return left.length === right.length && left.every((column, index) => column === right[index]);
}

function foreignKeys(child: Relatable, parent: Relatable): Link[] {
  if (!is(child.source, PgTable)) return [];
  const own = (entity: Entity, columns: DrizzleColumn[]): Column[] =>
    columns.flatMap((column) => columnOfSource(entity, column) ?? []);
  return getTableConfig(child.source)
    .foreignKeys.map((key) => key.reference())
    .filter(({ foreignTable }) => foreignTable === parent.source)
    .map((key) => ({
      by: own(child.entity, key.columns),
      references: own(parent.entity, key.foreignColumns),
      enforced: true,
    }));
}

function linkBetween(child: Relatable, parent: Relatable, options: RelationOptions): Link {
  const by = options.by ? columnsNamed(child.entity, child.entity.name, options.by) : undefined;
  const stated = options.references ? columnsNamed(parent.entity, parent.entity.name, options.references) : undefined;
  const [found, rival] = foreignKeys(child, parent).filter(
    (link) => (!by || sameColumns(link.by, by)) && (!stated || sameColumns(link.references, stated)),
  );
  if (found && (by || !rival)) return found;
  const ends = `from ${child.entity.name} to ${parent.entity.name}`;
  if (!by) {
    const count = found ? "Several foreign keys lead" : "No foreign key leads";
    throw new ModelError(`${count} ${ends}. Name the referring columns with { by: … }.`);
  }
  const references = stated ?? parent.entity.key;
  if (references.length === by.length) return { by, references, enforced: false };
  throw new ModelError(
    `${by.length} columns lead ${ends}, but they refer to ${references.length}. Set { references: … }.`,
  );
}

function isUnique({ unique }: Relatable, columns: readonly Column[]): boolean {
  return unique.some((keys) => keys.length > 0 && keys.every((key) => columns.some((column) => column.key === key)));
}

/** A foreign key between char(n) and other text ignores trailing spaces, so its joins must too. */
function comparableTo(end: Column | undefined, own: Expression): Expression {
  return end?.type.databaseType === "bpchar" && own.type.databaseType === "text"
    ? derived({ kind: "cast", of: own }, end.type)
    : own;
}

function directHop(owner: Relatable, target: Relatable, { relationKind, many, options }: RelationDeclaration): Hop {
  const outward = relationKind === "belongsTo";
  const link = outward ? linkBetween(owner, target, options) : linkBetween(target, owner, options);
  const [from, to] = outward ? [link.by, link.references] : [link.references, link.by];
  const enforced = outward && link.enforced;
  return {
    id: uniqueId(),
    target: target.entity,
    from: from.map((column, index) => comparableTo(to[index], columnExpression(owner.entity, column))),
    to,
    isInward: !outward,
    enforced,
    where: options.where,
    pick: many || enforced || isUnique(target, to) ? undefined : (options.orderBy ?? []),
  };
}

/** The model's SQL stands as a join table between the two entities. */
function sqlHops(owner: Entity, target: Entity, { pairs, many, options }: RelationDeclaration): Hop[] {
  const from = keyExpressions(owner);
  const ends = [...from, ...keyExpressions(target)].map(({ type }, index): Column => {
    return { key: `k${index}`, databaseName: `k${index}`, type, notNull: false };
  });
  const source = { kind: "pairs", owner, sql: assertDefined(pairs, "a relation's SQL") } as const;
  const link = draftEntity(uniqueId(), { source, columns: new Map(ends.map((end) => [end.key, end])) }, ends);
  const onward = ends.slice(from.length).map((end) => columnExpression(link, end));
  return [
    {
      id: uniqueId(),
      target: link,
      from,
      to: ends.slice(0, from.length),
      enforced: false,
      pick: many ? undefined : [],
    },
    { id: uniqueId(), target, from: onward, to: target.key, enforced: false, where: options.where },
  ];
}

function scoped(hop: Hop, where: Hop["where"]): Hop {
  if (!where) return hop;
  if (hop.pick || hop.validity)
    throw new ModelError("Its last step picks one row of several. Put the filter on that relation instead.");
  if (!hop.where) return { ...hop, id: uniqueId(), where };
  if (is(hop.where, SQL) !== is(where, SQL)) {
    throw new ModelError("Its last step has a filter too. Write both as SQL, or both as filter objects.");
  }
  const both = is(hop.where, SQL) && is(where, SQL) ? and(hop.where, where) : { and: [hop.where, where] };
  return { ...hop, id: uniqueId(), where: both };
}

type Shape = Pick<Relation, "target" | "many" | "hops">;

function chain(all: Relatables, owner: Relatable, { steps, options }: ThroughDeclaration, pending: string[]): Shape {
  let shape: Shape = { target: owner.entity, many: false, hops: [] };
  for (const step of steps) {
    const { target, many, hops } = relationOf(all, named(all, shape.target.name), step, pending);
    shape = { target, many: shape.many || many, hops: [...shape.hops, ...hops] };
  }
  const last = shape.hops.at(-1);
  if (!last) throw new ModelError("through() needs at least one relation.");
  if (shape.many && shape.hops[0]?.validity)
    throw new ModelError("A to-many chain cannot start with asOf(). Follow the two relations one after the other.");
  return { ...shape, hops: [...shape.hops.slice(0, -1), scoped(last, options.where)] };
}

function direct(all: Relatables, owner: Relatable, declaration: RelationDeclaration): Shape {
  const target = named(all, declaration.target);
  const hops =
    declaration.relationKind === "sql"
      ? sqlHops(owner.entity, target.entity, declaration)
      : [directHop(owner, target, declaration)];
  return { target: target.entity, many: declaration.many, hops };
}

function asOfShape(
  all: Relatables,
  owner: Relatable,
  { target: name, options }: AsOfDeclaration,
  pending: string[],
): Shape {
  const target = named(all, name).entity;
  const follow = (from: Entity, step: string): Relation => relationOf(all, named(all, from.name), step, pending);
  return { target, many: false, hops: [asOfHop(owner.entity, target, options, follow)] };
}

function relationOf(all: Relatables, owner: Relatable, name: string, pending: string[]): Relation {
  const built = owner.entity.relations.get(name);
  if (built) return built;
  const id = `${owner.entity.name}.${name}`;
  const declaration = Object.hasOwn(owner.declared, name) ? owner.declared[name] : undefined;
  if (!declaration || declaration.relationKind === "polymorphic") {
    throw new ModelError(`There is no relation ${id} to go through. ${choices(Object.keys(owner.declared))}`);
  }
  if (pending.includes(id))
    throw new ModelError(`It goes through itself: ${[...pending, id].join(" → ")}. Break the cycle.`);
  const shape =
    declaration.relationKind === "through"
      ? chain(all, owner, declaration, [...pending, id])
      : declaration.relationKind === "asOf"
        ? asOfShape(all, owner, declaration, [...pending, id])
        : direct(all, owner, declaration);
  const options: ScopeOptions = declaration.options;
  const orderBy = shape.many ? (options.orderBy ?? []) : [];
  const relation = { ...described(name, options), ...shape, id, owner: owner.entity, orderBy };
  owner.entity.relations.set(name, relation);
  return relation;
}

function polymorphicOf(all: Relatables, owner: Entity, name: string, { options }: PolymorphicDeclaration): Polymorphic {
  const read = (list: ColumnList): Expression[] =>
    columnsNamed(owner, owner.name, list).map((column) => columnExpression(owner, column));
  const tag = assertDefined(read(options.type)[0], "a type column");
  const by = read(options.by);
  const variants = new Map<string, Relation>();
  for (const [equals, targetName] of Object.entries(options.targets)) {
    const target = named(all, targetName).entity;
    if (variants.has(targetName)) throw new ModelError(`Two type values mean ${targetName}. Give each entity one.`);
    if (target.key.length !== by.length)
      throw new ModelError(`"by" must match the key of ${targetName}, column for column.`);
    const from = by.map((of, index) =>
      derived({ kind: "when", tag, equals, of }, assertDefined(target.key[index], "a key").type),
    );
    const hops = [{ id: uniqueId(), target, from, to: target.key, enforced: false }];
    const id = `${owner.name}.${name}.${targetName}`;
    variants.set(targetName, { ...described(name, options), id, owner, target, many: false, hops, orderBy: [] });
  }
  return { ...described(name, options), variants };
}

export function buildRelations(all: Relatables): void {
  const forEach = (act: (owner: Relatable, name: string, declaration: AnyRelation) => void): void => {
    for (const owner of all.values()) {
      for (const [name, declaration] of Object.entries(owner.declared))
        declaring(`Relation ${owner.entity.name}.${name}`, () => act(owner, name, declaration));
    }
  };
  // All are checked before any is built, since building one relation builds those that it goes through.
  forEach((_owner, _name, declaration) => checkRelation(declaration));
  forEach((owner, name, declaration) => {
    if (declaration.relationKind !== "polymorphic") relationOf(all, owner, name, []);
    else owner.entity.polymorphics.set(name, polymorphicOf(all, owner.entity, name, declaration));
  });
}
