// The columns of other tables that a cube's facts are worth grouping by.
import { capitalised } from "../common/names.ts";
import { columnsWithRole, GEOGRAPHY, timesOf, worthOfCategory, worthOfTime } from "./column-roles.ts";
import { isLookup } from "./importance.ts";
import { phraseOf } from "./naming.ts";
import type { OutlineColumn, OutlineEntity } from "./outline.ts";
import { contactKind } from "./personal.ts";
import type { Relations } from "./relations.ts";
import { nounOf } from "./tables.ts";

/** A payment's country can lie behind its customer, their address and its city. */
const MAX_STEPS = 4;
/** So that one wide parent does not crowd out the others. */
const MAX_OF_ONE = 5;

export interface Parent {
  readonly entity: OutlineEntity;
  readonly steps: readonly string[];
}

/** The steps to a column, and its key. */
export type ColumnPath = readonly string[];

/** Each direct parent, and then each table further away by its shortest path. */
export function parentsOf(entity: OutlineEntity, relations: Relations): Parent[] {
  const stepsFrom = ({ entity: at, steps }: Parent): Parent[] =>
    (relations.get(at) ?? []).flatMap(({ name, link }) =>
      link ? [{ entity: link.parent, steps: [...steps, name] }] : [],
    );
  const found = stepsFrom({ entity, steps: [] });
  const reached = new Set([entity, ...found.map((parent) => parent.entity)]);
  for (const parent of found) {
    // Who last touched a row says nothing about the row.
    if (parent.steps.length === MAX_STEPS || parent.entity === entity || /By[A-Z]|By$/.test(parent.steps.at(-1) ?? ""))
      continue;
    for (const next of stepsFrom(parent)) {
      if (!reached.has(next.entity)) found.push(next);
      reached.add(next.entity);
    }
  }
  return found;
}

/** `category.categoryName` gives `categoryName`, and `album.artist.name` gives `albumArtistName`. */
export function pathName(path: ColumnPath): string {
  const steps = path.filter(
    (step, index) => index !== path.length - 2 || !path.at(-1)?.startsWith(step) || path.at(-1) === step,
  );
  return steps
    .map((step, index) => (index === 0 ? step : capitalised(step === steps[index - 1] ? "name" : step)))
    .join("");
}

/** The date of the nearest parent that has a better one than the facts do, as an order has for its lines. */
export function parentTime(entity: OutlineEntity, parents: readonly Parent[]): ColumnPath | undefined {
  const worth = (of: OutlineEntity): number => Math.max(0, ...timesOf(of).map((time) => worthOfTime(of, time)));
  const needed = worth(entity) >= 3 ? 4 : 1;
  const [best] = parents
    .filter(
      (parent) => parent.steps.length <= (needed === 1 ? 2 : 1) && worth(parent.entity) >= needed && worth(entity) < 4,
    )
    .sort((left, right) => worth(right.entity) - 2 * right.steps.length - (worth(left.entity) - 2 * left.steps.length));
  const [time] = best ? timesOf(best.entity) : [];
  return time && [...(best?.steps ?? []), time.key];
}

function worthAt({ entity, steps }: Parent, column: OutlineColumn): number {
  if (contactKind(entity.table, column)) return 0;
  const isLabel = column === entity.label;
  const subject = isLabel ? nounOf(entity.table) : phraseOf(column.name);
  const own = isLabel ? (isLookup(entity) ? 4 : 2.5) : worthOfCategory(entity, column);
  return own + (GEOGRAPHY.test(subject) ? (/country/.test(subject) ? 3 : 1) : 0) - steps.length;
}

/** The label of each direct parent, and then the `most` best labels and categories of any. */
export function parentCategories(parents: readonly Parent[], most: number): ColumnPath[] {
  const all = parents.flatMap((parent) =>
    [...new Set([parent.entity.label ?? [], columnsWithRole(parent.entity, "category")].flat())].map((column) => ({
      path: [...parent.steps, column.key],
      isNearLabel: parent.steps.length === 1 && column === parent.entity.label,
      worth: worthAt(parent, column),
      parent,
    })),
  );
  const others = all
    .filter(({ isNearLabel, worth }) => !isNearLabel && worth > 0)
    .sort((left, right) => right.worth - left.worth);
  const spread = others.filter(
    ({ parent }, place) => others.slice(0, place).filter((one) => one.parent === parent).length < MAX_OF_ONE,
  );
  return [...all.filter(({ isNearLabel }) => isNearLabel), ...spread.slice(0, most)].map(({ path }) => path);
}
