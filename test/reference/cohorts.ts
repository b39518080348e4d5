// "Cohorts". A cohort has `events` as `{ member, time }`, and says how to read its `member` from a fact.
import { calendarOf, periodsBetween } from "./calendar.ts";
import { filtersOf } from "./cell.ts";
import { factsOf } from "./facts.ts";
import { canHold, rewritten, withoutTests } from "./filter.ts";
import { integer, ratio } from "./numbers.ts";
import { allowRefusal } from "./refusal.ts";

const OLDEST_AGE = 500;

export function describeCohort({ events, ...rest }) {
  const timed = events.filter(({ time }) => time !== null);
  const starts = new Map();
  for (const { member, time } of timed) if (member) starts.set(member, Math.min(time, starts.get(member) ?? Infinity));
  return { ...rest, starts, latest: Math.max(...timed.map(({ time }) => time)) };
}

export const ageAt = (dimension, context, unit, start, time) =>
  start === null || time === null ? null : periodsBetween(calendarOf(dimension, context), unit, start, time);

/** The members that pass the groups and tests that describe a member. */
export function membersOf(cell, name) {
  const cohort = cell.cube.cohorts[name];
  // It ungroups what does not describe a member, as a share would.
  allowRefusal(cell, "in which the top of");
  const describes = ({ dimension, field }) => {
    const { describes: whole = [], fieldsDescribe } = cell.cube.dimensions[dimension];
    return [...whole, ...(fieldsDescribe?.[field] ?? [])].includes(name);
  };
  // An account's filter may test its partner, and that part of it describes a partner too.
  const filter = rewritten({ and: filtersOf(cell) }, (test) =>
    test.byField && !describes(test.key) ? test.byField : undefined,
  );
  const narrowed = {
    ...cell,
    keys: cell.keys.filter(describes),
    where: withoutTests(filter, (key) => !describes(key)),
    moves: [],
  };
  return factsOf(narrowed, { facts: [...cohort.starts.keys()].map(cohort.standIn) }).map(cohort.member);
}

/** The row's age where it is grouped, or else the lowest from 0 that the filter allows. Null if there is none. */
function ageOf(cell, name) {
  const grouped = cell.keys.find(({ dimension }) => dimension === name);
  if (grouped) return grouped.value;
  const filter = { and: filtersOf(cell) };
  for (let age = 0; age < OLDEST_AGE; age++)
    if (canHold(filter, (test) => (test.key.dimension === name ? test.holds(age) : undefined))) return age;
  return null;
}

export function retention(cell, name) {
  const { cube, context } = cell;
  const { starts, latest, member, time } = cube.cohorts[name];
  const ages = Object.entries(cube.dimensions)
    .filter(([, { ageOf }]) => ageOf === name)
    .map(([dimension, { unit }]) => ({ unit, age: ageOf(cell, dimension) }));
  const hasHadTheTime = (one) =>
    ages.every(
      ({ unit, age }) => age !== null && age <= ageAt(cube.dimensions[time], context, unit, starts.get(one), latest),
    );
  const active = new Set(factsOf(cell).map(member));
  const count = (members) => integer(members.length);
  return ratio(count([...active].filter((one) => starts.has(one))), count(membersOf(cell, name).filter(hasHadTheTime)));
}
