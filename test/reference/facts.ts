// "To-many relations". A row is `{ fact }` and, under each joined relation's name, one related record or null.
import { filtersOf } from "./cell.ts";
import { canHold, testsIn } from "./filter.ts";
import { isInherited, keyValue, OTHERS } from "./keys.ts";
import { Refusal } from "./refusal.ts";

/** The to-many relations on the way to a member, outermost first. */
const stepsTo = (cube, via) => (via ? [...stepsTo(cube, cube.relations[via].after), via] : []);

function leftJoined(cube, rows, relations) {
  return relations.reduce((joined, name) => {
    const { after = "fact", of } = cube.relations[name];
    return joined.flatMap((row) => {
      const related = row[after] ? of(row[after]) : [];
      return (related.length > 0 ? related : [null]).map((record) => ({ ...row, [name]: record }));
    });
  }, rows);
}

/** True for a time, and for a path of two steps that shares its first with another member of the cube. */
const isAlwaysJoined = (cube, { via, time }) => Boolean(via && (time || cube.relations[via].sharesFirstStep));

export const dimensionsUsed = (cell, options) => [
  ...new Set(
    [...cell.keys, ...filtersOf(cell).flatMap((filter) => testsIn(filter, options).map(({ key }) => key))].map(
      ({ dimension }) => dimension,
    ),
  ),
];

/** The relations on which members speak of the same related row. `via` is the metric's own, if it has one. */
function relationsToJoin(cell, via) {
  const { cube } = cell;
  const members = dimensionsUsed(cell, { underNot: false }).map((name) => cube.dimensions[name]);
  const steps = members.flatMap((member) => stepsTo(cube, member.via));
  return [
    ...new Set([
      ...members.filter((member) => isAlwaysJoined(cube, member)).flatMap((member) => stepsTo(cube, member.via)),
      ...steps.filter((step, index) => steps.indexOf(step) < index),
      ...stepsTo(cube, via),
    ]),
  ];
}

/** A dimension's values on a row: one, unless it comes through a relation that is not joined. */
export function valuesOn({ cube, context }, row, name) {
  const { via = "fact", of } = cube.dimensions[name];
  const read = (record) => (record ? (of(record, context) ?? null) : null);
  if (via in row) return [read(row[via])];
  const records = leftJoined(cube, [{ fact: row.fact }], stepsTo(cube, via)).map((joined) => joined[via]);
  const reached = isAlwaysJoined(cube, cube.dimensions[name]) ? records : records.filter(Boolean);
  return reached.length > 0 ? reached.map(read) : [null];
}

/** The group of one of a row's values. */
export function groupOn(cell, row, key, value) {
  const own = keyValue(cell, key, value);
  if (!key.top) return own;
  const above = key.top.ancestors.map((level) => valuesOn(cell, row, level.dimension)[0]);
  return key.top.kept.has(JSON.stringify([...above, own])) ? own : OTHERS;
}

/** The cell as one member of a virtual cube sees it. */
export function inMember(cell, cube) {
  const missing = dimensionsUsed(cell).find((name) => !cube.dimensions[name]);
  if (missing) throw new Refusal("a member of the virtual cube lacks a dimension");
  return { ...cell, cube };
}

/** The filter limits the groups of a to-many dimension, even where its tests each mean "has some". */
export const couldBeGroup = (cell, key, value) =>
  canHold(cell.where, (test, underNot) =>
    test.key.dimension === key.dimension && !underNot ? test.holds(value) : undefined,
  );

/** The joined rows of a settled cell. A key with no `value` counts as a member, and lets every row in. */
export function rowsOf(cell, { via, facts = cell.cube.facts } = {}) {
  const { cube } = cell;
  const filter = { and: filtersOf(cell) };
  const keys = cell.keys.filter(({ value }) => value !== undefined);
  // A merged group holds several values, of which the filter may allow only some.
  const isMerged = (key) => (key.top || key.width) && !isInherited(cell, key);
  // The periods and parts of one time speak of the same value of it.
  const hasKey = (row, { dimension }) =>
    valuesOn(cell, row, dimension).some((value) =>
      keys
        .filter((key) => key.dimension === dimension)
        .every(
          (key) =>
            JSON.stringify(groupOn(cell, row, key, value)) === JSON.stringify(key.value) &&
            (!isMerged(key) || couldBeGroup(cell, key, value)),
        ),
    );
  const passes = (row) =>
    canHold(filter, (test, underNot) =>
      valuesOn(cell, underNot ? { fact: row.fact } : row, test.key.dimension).some(test.holds),
    );
  const rows = facts.map((fact) => ({ fact }));
  return leftJoined(cube, rows, relationsToJoin(cell, via)).filter(
    (row) => keys.every((key) => hasKey(row, key)) && passes(row),
  );
}

export const factsOf = (cell, options) => [...new Set(rowsOf(cell, options).map(({ fact }) => fact))];
