// The references that no foreign key declares: found by names and types, and confirmed on a sample of the rows.

import { endsWithWord, phraseOf, singular, wordsOf } from "./naming.ts";
import type { OutlineColumn, OutlineEntity } from "./outline.ts";
import { isNewColumn, isOwnKey } from "./outline.ts";
import type { Samples } from "./samples.ts";
import { nounOf, qualified, tableId } from "./tables.ts";

/** Real tables have some rows whose parent was deleted. A guess needs more, since small numbers match by chance. */
const MIN_FOUND = { named: 0.8, guessed: 0.95 };

const PERSON_ROLE = endsWithWord(
  "by, owner, author, creator, assignee, reporter, sender, recipient, actor, manager, approver, reviewer, buyer, seller, subscriber, follower",
);
const PERSON_TABLES: readonly string[] = ["user", "person", "member", "employee", "account"];

interface Candidate {
  readonly parent: OutlineEntity;
  readonly strength: keyof typeof MIN_FOUND;
}

/** `support_rep_id` gives "support rep". A name that does not look like a reference gives undefined. */
function stemOf({ name }: OutlineColumn): string | undefined {
  const phrase = phraseOf(name);
  return /^(.+?) ?(?:id| uuid| fk)$/.exec(phrase)?.[1] ?? (phrase.endsWith(" by") ? phrase : undefined);
}

function canHoldKeyOf({ kind }: OutlineColumn, { key }: OutlineEntity): boolean {
  const family = (one: string): string => (one === "bigint" ? "integer" : one);
  return (
    key.length === 1 &&
    family(kind) === family(key[0]?.kind ?? "") &&
    ["integer", "text", "uuid"].includes(family(kind))
  );
}

/** An application's tables may share a prefix, as `shop_orders` and `shop_lines` do. */
function namedFor(noun: string, child: OutlineEntity, among: readonly OutlineEntity[]): OutlineEntity[] {
  const words = wordsOf(child.table.name);
  const wanted = words.map((_, count) => singular([...words.slice(0, count), ...noun.split(" ")]).join(""));
  const found = wanted.flatMap((name) => among.filter(({ table }) => nounOf(table).replaceAll(" ", "") === name));
  return found.toSorted(
    (left, right) =>
      Number(right.table.schema === child.table.schema) - Number(left.table.schema === child.table.schema),
  );
}

function only<T>(items: readonly T[]): readonly T[] {
  return items.length === 1 ? items : [];
}

function candidatesFor(
  child: OutlineEntity,
  column: OutlineColumn,
  stem: string,
  entities: readonly OutlineEntity[],
): Candidate[] {
  const fitting = entities.filter((parent) => canHoldKeyOf(column, parent));
  const others = fitting.filter((parent) => parent !== child);
  const named = [
    ...namedFor(stem, child, others),
    ...only(isOwnKey(child, column) ? [] : others.filter(({ key }) => key[0]?.name === column.name)),
  ];
  const words = stem.split(" ");
  const guessed = [
    ...(stem === "parent" ? fitting.filter((parent) => parent === child) : []),
    ...words.slice(1).flatMap((_, count) => namedFor(words.slice(count + 1).join(" "), child, fitting)),
    ...only(others.filter(({ table }) => nounOf(table).endsWith(` ${stem}`))),
    ...(PERSON_ROLE.test(stem) ? PERSON_TABLES.flatMap((noun) => namedFor(noun, child, fitting)).slice(0, 1) : []),
  ];
  // A table of that very name with another kind of key shows that the column refers to something outside.
  const isForeign = named.length === 0 && namedFor(stem, child, entities).length > 0;
  if (named.length > 0) return [...new Set(named)].map((parent) => ({ parent, strength: "named" }));
  return isOwnKey(child, column) || isForeign
    ? []
    : [...new Set(guessed)].map((parent) => ({ parent, strength: "guessed" }));
}

class Inference {
  readonly #entities: readonly OutlineEntity[];
  readonly #samples: Samples;
  readonly #notes: string[];

  constructor(entities: readonly OutlineEntity[], samples: Samples, notes: string[]) {
    this.#entities = entities;
    this.#samples = samples;
    this.#notes = notes;
  }

  async addLinks(child: OutlineEntity): Promise<void> {
    const declared = child.table.foreignKeys.flatMap(({ columns }) => columns);
    for (const column of child.columns.filter(({ name, isSecret }) => !isSecret && !declared.includes(name))) {
      const stem = stemOf(column);
      if (!stem || this.#keptLink(child, column)) continue;
      const candidates = candidatesFor(child, column, stem, this.#entities);
      const type = child.columns.find(
        ({ name, kind }) => phraseOf(name) === `${stem} type` && (kind === "text" || kind === "enum"),
      );
      if (type && candidates[0]?.strength !== "named" && !isOwnKey(child, column))
        await this.#addPolymorphic(child, type, column);
      else await this.#addLink(child, column, candidates);
    }
  }

  /** An earlier run's choice stands, whatever the rows now say. */
  #keptLink(child: OutlineEntity, column: OutlineColumn): boolean {
    const known = child.locked?.inferred.find((link) => link.column === column.name);
    const parent = this.#entities.find(({ table }) => tableId(table) === known?.parent);
    if (!known || !parent || !canHoldKeyOf(column, parent)) return false;
    child.links.push({
      child,
      parent,
      by: [column],
      references: parent.key,
      isDeclared: false,
      evidence: known.evidence,
    });
    return true;
  }

  /** A doubt about a column is reported only by the run that first sees the column. */
  #noteOnce(child: OutlineEntity, column: OutlineColumn, note: string): void {
    if (isNewColumn(child, column)) this.#notes.push(note);
  }

  async #addLink(child: OutlineEntity, column: OutlineColumn, candidates: readonly Candidate[]): Promise<void> {
    const place = `${qualified(child.table)}.${column.name}`;
    const doubts: string[] = [];
    for (const { parent, strength } of candidates) {
      const share = await this.#samples.shareFound(
        { table: child.table, column: column.name },
        { table: parent.table, column: parent.key[0]?.name ?? "" },
      );
      const evidence =
        share === undefined ? "no rows could confirm it" : `${Math.floor(100 * share)}% of the sampled rows match`;
      if (share === undefined ? strength === "guessed" : share < MIN_FOUND[strength]) {
        doubts.push(
          `Wrote no relation from ${place} to ${qualified(parent.table)}: ${share === undefined ? "" : "only "}${evidence}.`,
        );
        continue;
      }
      child.links.push({ child, parent, by: [column], references: parent.key, isDeclared: false, evidence });
      this.#notes.push(`Inferred that ${place} refers to ${qualified(parent.table)}: ${evidence}.`);
      return;
    }
    if (doubts[0]) this.#noteOnce(child, column, doubts[0]);
  }

  async #addPolymorphic(child: OutlineEntity, type: OutlineColumn, by: OutlineColumn): Promise<void> {
    const known = child.locked?.typeValues.filter(([column]) => column === type.name).map(([, value]) => value) ?? [];
    const values = type.type.enum?.labels ?? [
      ...known,
      ...(await this.#samples.commonValues({ table: child.table, column: type.name })),
    ];
    const fitting = this.#entities.filter((parent) => canHoldKeyOf(by, parent));
    const targets = new Map<string, OutlineEntity>();
    for (const value of values) {
      const [target] = [value, value.split(/::|\\|\./).at(-1) ?? ""].flatMap((name) =>
        namedFor(phraseOf(name), child, fitting),
      );
      if (target && ![...targets.values()].includes(target)) targets.set(value, target);
    }
    const pair = `${qualified(child.table)}.${type.name} and ${by.name}`;
    if (targets.size === 0)
      return this.#noteOnce(
        child,
        by,
        `${pair} look like a polymorphic reference, but no row names a table. Declare it with polymorphic().`,
      );
    child.polymorphics.push({ type, by, targets });
    if ([...targets.keys()].some((value) => !known.includes(value)))
      this.#notes.push(
        `Inferred that ${pair} refer to ${[...targets.values()].map(({ table }) => qualified(table)).join(" or ")}.`,
      );
  }
}

export async function inferLinks(entities: readonly OutlineEntity[], samples: Samples, notes: string[]): Promise<void> {
  const inference = new Inference(entities, samples, notes);
  for (const child of entities) await inference.addLinks(child);
}
