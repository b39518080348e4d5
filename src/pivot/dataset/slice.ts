// A `where` applied to a dataset's rows. It is taken only if each row's facts pass or fail it together.

import { decides } from "../../common/calendar.ts";
import { assertDefined } from "../../common/errors.ts";
import { atom, atomsOf, conjunctsOf, holds, isAlways, type Logic, rewritten } from "../../common/logic.ts";
import { periodAt } from "../../common/period-at.ts";
import { hullOf, intersectionOf } from "../../common/span.ts";
import type { FactCube, Where } from "../../model/types.ts";
import type { Context } from "../../query/context.ts";
import type { Atom, Condition } from "../../query/filter/condition.ts";
import { cubeFilter } from "../../query/moves/cube-filter.ts";
import { clockOf, type Key, unitOf } from "../../query/resolved/key.ts";
import type { DatasetContents } from "./dataset-rows.ts";
import { cannotSlice, type KeyTexts, type RowTest, rowTest } from "./row-filters.ts";

export interface Slice {
  /** The slice has no condition at all. */
  readonly isWhole: boolean;
  keeps(row: KeyTexts): boolean;
  /** True when the rows that it keeps can have only one value of the key, and hold all the facts that have that value. */
  pins(key: Key): boolean;
}

function isOn(dimension: string | undefined): (value: Atom) => boolean {
  return (value) => value.dimension === dimension;
}

function rowTests(facts: FactCube, keys: readonly Key[], condition: Condition, through?: string): Logic<RowTest> {
  return rewritten(condition, (value, positive) => {
    const name = through ?? value.dimension;
    if (value.kind === "missing") throw cannotSlice(value.name, `the cube ${facts.name} does not have it`);
    if (name === undefined) throw cannotSlice("that segment or metric", "it tests the facts, not a grouped dimension");
    const own = keys.filter(({ attribute }) => attribute.dimension.name === name);
    if (value.kind === "test")
      return rewritten(value.predicate, (test) => atom(rowTest({ facts, name, keys: own }, value.value, test)));
    if (value.kind !== "some" || through || !facts.dimensions.get(name)?.many)
      throw cannotSlice(name, "it holds no related records", "Test the key, or filter the query");
    if (positive) return rowTests(facts, keys, value.where, name);
    const cause = 'under not it means "has none", which depends on the other groups that a fact is in';
    throw cannotSlice(name, cause, "Use ne or notIn to leave groups out, or filter the query");
  });
}

/** Under `playlist: Grunge or genre: Rock`, the row for Jazz on the playlist Music keeps only the tracks that are on Grunge too. */
function checkAlternatives(condition: Condition): void {
  for (const atoms of conjunctsOf(condition).map(atomsOf)) {
    const name = atoms.find(({ kind }) => kind === "some")?.dimension;
    if (name !== undefined && !atoms.every(isOn(name)))
      throw cannotSlice(name, "it is to-many, so an or with another dimension keeps only a part of some rows");
  }
}

function isPinned(tests: Logic<RowTest>, keys: readonly Key[], key: Key): boolean {
  const required = conjunctsOf(tests).flatMap((part) => (part.logic === "atom" ? [part.atom] : []));
  if (required.some(({ pins }) => pins.includes(key))) return true;
  const { dimension, unit, part } = key.attribute;
  if (part) {
    const periods = keys.filter(({ attribute }) => attribute.dimension === dimension && attribute.unit);
    return periods.some((period) => decides(unitOf(period), part) && isPinned(tests, keys, period));
  }
  const limits = required.flatMap(({ times }) => (times?.dimension === dimension.name ? [times.spans] : []));
  const { from, to } = hullOf(intersectionOf(limits));
  return unit !== undefined && from !== undefined && to !== undefined && to <= periodAt(from, unit, clockOf(key)).end;
}

function memberSlice({ query, rows, setReturning }: DatasetContents, facts: FactCube, condition: Condition): Slice {
  const unfit = setReturning.find((name) => atomsOf(condition).some(isOn(name)));
  if (unfit)
    throw cannotSlice(unfit, "its SQL gives several values, which no filter can test", "Test the array itself");
  const tests = rowTests(facts, query.keys, condition);
  checkAlternatives(condition);
  const passing = (some: Logic<RowTest>, row: KeyTexts): boolean => holds(some, (test) => test.passes(row));

  // Ungrouped, each test of a to-many dimension means "has some" by itself. A fact can then pass the query's test by
  // one playlist and the slice's by another, whose group was not fetched.
  const holdsEveryFact = (name: string): boolean => {
    const { many, time } = assertDefined(facts.dimensions.get(name), "a dimension");
    const [only, ...others] = atomsOf(condition).filter(isOn(name));
    if (!many || !only || others.length > 0) return !many;
    if (!atomsOf(assertDefined(query.rowCubes.get(facts), "a cube's filter")).some(isOn(name))) return true;
    const own = rowTests(facts, query.keys, atom(only));
    return !time && rows.some(({ textOf }) => passing(own, textOf));
  };
  return {
    isWhole: isAlways(condition),
    keeps: (row) => passing(tests, row),
    pins: (key) => isPinned(tests, query.keys, key) && holdsEveryFact(key.attribute.dimension.name),
  };
}

/** `context` has the calendar that the rows were grouped in. */
export function sliceOf(context: Context, dataset: DatasetContents, where: Where): Slice {
  const { query } = dataset;
  const members = [...query.rowCubes.keys()].map((facts) =>
    memberSlice(dataset, facts, cubeFilter({ context, cube: query.cube, facts }, where)),
  );
  const pinned = query.keys.filter((key) => members.every((member) => member.pins(key)));
  return {
    isWhole: members.every(({ isWhole }) => isWhole),
    keeps(row) {
      const keeping = members.filter((member) => member.keeps(row)).length;
      if (keeping === 0 || keeping === members.length) return keeping > 0;
      throw cannotSlice("that segment", `the members of ${query.cube.name} define it differently`);
    },
    pins: (key) => pinned.includes(key),
  };
}
