import { capitalised, isGraphQLName } from "../common/names.ts";
import { camel, pluralName, wordsOf } from "./naming.ts";
import type { OutlineColumn, OutlineEntity, OutlineLink, OutlinePolymorphic } from "./outline.ts";
import { isOwnKey } from "./outline.ts";
import { type Code, call, commented, object, printList, text } from "./printer.ts";
import { tableId } from "./tables.ts";

interface OutlineRelation {
  /** The reference that the relation follows. A later run finds the name by this id. */
  readonly id: string;
  readonly name: string;
  readonly code: Code;
  /** Set for a belongs-to. */
  readonly link?: OutlineLink;
}

export type Relations = ReadonlyMap<OutlineEntity, readonly OutlineRelation[]>;

function linkId({ child, by, parent }: OutlineLink): string {
  return `${tableId(child.table)} (${by.map(({ name }) => name)}) ${tableId(parent.table)}`;
}

function keysOf(columns: readonly OutlineColumn[]): Code {
  return columns.length === 1 && columns[0] ? text(columns[0].key) : printList(columns.map(({ key }) => text(key)));
}

function siblingsOf({ child, parent }: OutlineLink): number {
  return child.links.filter((other) => other.parent === parent).length;
}

function declaration(kind: string, target: OutlineEntity, link: OutlineLink): Code {
  const { by, references, parent, isDeclared, child } = link;
  const toKey =
    references.length === parent.key.length && references.every((column, index) => column === parent.key[index]);
  const isFound =
    isDeclared &&
    siblingsOf(link) === 1 &&
    child.table.foreignKeys.filter(({ table }) => table === parent.table.name).length === 1;
  const options = object({ by: keysOf(by), references: toKey ? undefined : keysOf(references) });
  const code = call(kind, text(target.name), ...(isFound ? [] : [options]));
  return commented(link.evidence && `Inferred, with no foreign key: ${link.evidence}.`, code);
}

/** `support_rep_id` gives `supportRep`. */
function roleOf({ by, parent }: OutlineLink): string {
  const words = by.length === 1 && by[0] ? wordsOf(by[0].key) : [];
  const bare = words.filter(
    (word, index) =>
      !(index === words.length - 1
        ? /^(id|code|key|no|num|number|uuid|fk)$/.test(word)
        : index === 0 && /^(id|fk)$/.test(word)),
  );
  const squeezed = bare.join("").toLowerCase() === `${parent.name.toLowerCase()}id`;
  return bare.length === 0 || squeezed ? parent.name : camel(bare);
}

/** Where a column has the role's own name: `type` to `artist_type` gives `artistType`, and `shipVia` gives `shipViaShipper`. */
function otherNames(role: string, { name }: OutlineEntity): string[] {
  const ends = (whole: string, part: string): boolean => whole === part || whole.endsWith(capitalised(part));
  if (ends(role, name)) return [`${role}Record`];
  return ends(name, role) ? [name, `${name}Record`] : [role + capitalised(name)];
}

function polymorphicCode({ type, by, targets }: OutlinePolymorphic): Code {
  const names = [...targets].map(([value, { name }]) => [isGraphQLName(value) ? value : text(value), text(name)]);
  const options = object({ type: text(type.key), by: text(by.key), targets: object(Object.fromEntries(names)) });
  return commented("Inferred from the columns' names, and the types that were seen.", call("polymorphic", options));
}

function isOneToOne({ child, by }: OutlineLink): boolean {
  return child.table.uniques.some(({ columns }) => columns.every((name) => by.some((column) => column.name === name)));
}

/** A join table has two references and nothing else, but for a surrogate key or a timestamp of change. */
export function isJoinTable(entity: OutlineEntity): boolean {
  const { links, columns } = entity;
  const isLink = (column: OutlineColumn): boolean => links.some(({ by }) => by.includes(column));
  const isBookkeeping = (column: OutlineColumn): boolean =>
    /^(lastUpdate|createdAt|updatedAt|modifiedDate)$/i.test(column.key) || isOwnKey(entity, column);
  return (
    links.length === 2 && !links.some(isOneToOne) && columns.every((column) => isLink(column) || isBookkeeping(column))
  );
}

/** Both directions of each reference, and a many-to-many across each pure join table. The `minor` tables are not listed under their parents. */
export function relationsOf(entities: readonly OutlineEntity[], minor: ReadonlySet<OutlineEntity>): Relations {
  const all = new Map(entities.map((entity): [OutlineEntity, OutlineRelation[]] => [entity, []]));
  const add = (owner: OutlineEntity, id: string, choices: string[], code: Code, link?: OutlineLink): string => {
    const name = owner.locked?.relations.find(([known]) => known === id)?.[1] ?? owner.members.take(choices);
    all.get(owner)?.push({ id, name, code, link });
    return name;
  };
  const links = entities.flatMap((entity) => entity.links);
  // Each cube becomes a field of the entities that its facts refer to.
  for (const { child, parent } of links) parent.members.reserve(`${child.name}Stats`);
  const outward = new Map(
    links.map((link) => {
      const { child, parent } = link;
      const role = roleOf(link);
      return [
        link,
        add(
          child,
          `along ${linkId(link)}`,
          [role, ...otherNames(role, parent)],
          declaration("belongsTo", parent, link),
          link,
        ),
      ];
    }),
  );
  const isListed = (link: OutlineLink): boolean =>
    !minor.has(link.child) ||
    isOneToOne(link) ||
    (isJoinTable(link.child) && link.child.links.some(({ parent }) => !minor.has(parent)));
  const inward = new Map(
    links.filter(isListed).map((link) => {
      const { child, parent } = link;
      const noun = isOneToOne(link) ? child.name : child.plural;
      const qualified = `${noun}By${capitalised(roleOf(link))}`;
      const choices = siblingsOf(link) > 1 || child === parent ? [qualified] : [noun, qualified];
      return [
        link,
        add(
          parent,
          `against ${linkId(link)}`,
          choices,
          declaration(isOneToOne(link) ? "hasOne" : "hasMany", child, link),
        ),
      ];
    }),
  );
  for (const join of entities.filter(isJoinTable)) {
    for (const [near, far] of [join.links, join.links.toReversed()]) {
      if (!near || !far || !inward.has(near)) continue;
      const noun = near.parent === far.parent ? pluralName(roleOf(far)) : far.parent.plural;
      const steps = [inward.get(near), outward.get(far)].map((step) => text(step ?? ""));
      add(
        near.parent,
        `across ${linkId(near)}`,
        [noun, `${noun}Via${capitalised(join.name)}`],
        call("through", printList(steps)),
      );
    }
  }
  for (const owner of entities) {
    for (const pair of owner.polymorphics) {
      const role = camel(wordsOf(pair.type.name).slice(0, -1));
      add(owner, `either ${pair.by.name}`, [role, `${role}Record`], polymorphicCode(pair));
    }
  }
  return all;
}
