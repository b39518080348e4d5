import { capitalised } from "../../common/names.ts";
import { camel, pluralName, wordsOf } from "./naming.ts";
import type { OutlineColumn, OutlineEntity, OutlineLink } from "./outline.ts";
import { type Code, call, object, printList, text } from "./printer.ts";

export interface OutlineRelation {
  readonly name: string;
  readonly code: Code;
  /** Set for a belongs-to. */
  readonly parent?: OutlineEntity;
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
  const isInferred =
    isDeclared &&
    siblingsOf(link) === 1 &&
    child.table.foreignKeys.filter(({ table }) => table === parent.table.name).length === 1;
  const options = object({ by: keysOf(by), references: toKey ? undefined : keysOf(references) });
  return call(kind, text(target.name), ...(isInferred ? [] : [options]));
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

function isOneToOne({ child, by }: OutlineLink): boolean {
  return child.table.uniques.some(({ columns }) => columns.every((name) => by.some((column) => column.name === name)));
}

/** Two references and nothing else, but for a surrogate key or a timestamp of change. */
function isJoinTable({ links, columns, key }: OutlineEntity): boolean {
  const isLink = (column: OutlineColumn): boolean => links.some(({ by }) => by.includes(column));
  const isBookkeeping = (column: OutlineColumn): boolean =>
    /^(lastUpdate|createdAt|updatedAt|modifiedDate)$/i.test(column.key) || (key.length === 1 && key[0] === column);
  return (
    links.length === 2 && !links.some(isOneToOne) && columns.every((column) => isLink(column) || isBookkeeping(column))
  );
}

/** Both directions of each reference, and a many-to-many across each pure join table. */
export function relationsOf(entities: readonly OutlineEntity[]): Map<OutlineEntity, OutlineRelation[]> {
  const all = new Map(entities.map((entity): [OutlineEntity, OutlineRelation[]] => [entity, []]));
  const add = (owner: OutlineEntity, choices: string[], code: Code, parent?: OutlineEntity): string => {
    const name = owner.members.take(choices);
    all.get(owner)?.push({ name, code, parent });
    return name;
  };
  const links = entities.flatMap((entity) => entity.links);
  // Each cube becomes a field of the entities that its facts refer to.
  for (const { child, parent } of links) parent.members.reserve(`${child.name}Stats`);
  const outward = new Map(
    links.map((link) => {
      const { child, parent } = link;
      const role = roleOf(link);
      const choices = [role, role === parent.name ? `${role}Record` : role + capitalised(parent.name)];
      return [link, add(child, choices, declaration("belongsTo", parent, link), parent)];
    }),
  );
  const inward = new Map(
    links.map((link) => {
      const { child, parent } = link;
      const noun = isOneToOne(link) ? child.name : child.plural;
      const qualified = `${noun}By${capitalised(roleOf(link))}`;
      const choices = siblingsOf(link) > 1 || child === parent ? [qualified] : [noun, qualified];
      return [link, add(parent, choices, declaration(isOneToOne(link) ? "hasOne" : "hasMany", child, link))];
    }),
  );
  for (const join of entities.filter(isJoinTable)) {
    for (const [near, far] of [join.links, join.links.toReversed()]) {
      if (!near || !far) continue;
      const noun = near.parent === far.parent ? pluralName(roleOf(far)) : far.parent.plural;
      const steps = [inward.get(near), outward.get(far)].map((step) => text(step ?? ""));
      add(near.parent, [noun, `${noun}Via${capitalised(join.name)}`], call("through", printList(steps)));
    }
  }
  return all;
}
