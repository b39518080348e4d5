// A filter is a tree of `{ and }`, `{ or }` and `{ not }` over tests. A test has a `key` and `holds(value)`.
import { calendarOf, partAt } from "./calendar.ts";
import { keyNamed } from "./keys.ts";
import { complement, includes, intersection } from "./time-set.ts";
import { timesOf } from "./time-test.ts";
import { passesOperators, recordPasses } from "./values.ts";

const constant = (holds) => (holds ? { and: [] } : { or: [] });

export const timeTest = (dimension, { times, nulls = false, zone = undefined }) => ({
  zone,
  key: { name: dimension, dimension },
  times,
  holds: (time) => (time === null ? nulls : includes(times, time)),
});

/** A filter of an entity dimension, as one test for each field that it names. */
function recordTest(key, where, entity) {
  const read = (inner) => recordTest(key, inner, entity);
  const parts = Object.entries(where).map(([field, operand]) => {
    if (field === "not") return { not: read(operand) };
    if (field === "and" || field === "or") return { [field]: operand.map(read) };
    return { key: { ...key, field }, holds: (record) => recordPasses(record, { [field]: operand }, entity) };
  });
  return { and: parts };
}

function testOf(cube, context, name, operators) {
  const key = keyNamed(cube, name);
  const dimension = cube.dimensions[key.dimension];
  if (dimension.entity) {
    const holds = (record) => recordPasses(record, operators, dimension.entity);
    return { key, holds, byField: recordTest(key, operators, dimension.entity) };
  }
  if (key.part) {
    const calendar = calendarOf(dimension, context);
    return {
      key,
      holds: (time) => passesOperators(time === null ? null : partAt(calendar, key.part, time), operators),
    };
  }
  if (!dimension.time) return { key, holds: (value) => passesOperators(value, operators, dimension) };
  const { wanted, excluded } = timesOf(operators, dimension, context);
  // Through a to-many relation, one related row has to pass the whole test.
  if (excluded && dimension.via)
    return timeTest(name, {
      times: intersection(wanted.times, complement(excluded.times)),
      nulls: wanted.nulls && !excluded.nulls,
    });
  return excluded
    ? { and: [timeTest(name, wanted), { not: timeTest(name, { ...excluded, zone: wanted.zone }) }] }
    : timeTest(name, wanted);
}

export function filterOf(cube, context, where = {}) {
  const read = (inner) => filterOf(cube, context, inner);
  const segment = ([name, given]) => {
    const filter = read(cube.segments[name](given));
    return given === false ? { not: filter } : filter;
  };
  const parts = Object.entries(where).flatMap(([name, operand]) => {
    if (name === "not") return { not: read(operand) };
    if (name === "and") return operand.map(read).flatMap((inner) => inner.and ?? inner);
    if (name === "or") return { or: operand.map(read) };
    return name === "segment" ? Object.entries(operand).map(segment) : testOf(cube, context, name, operand);
  });
  return parts.length === 1 ? parts[0] : { and: parts };
}

/**
 * Whether a filter can hold. `decide(test, underNot)` gives undefined for a test that may go either way, and that
 * test then goes the way that helps.
 */
export function canHold(filter, decide, positive = true) {
  if (filter.not) return !canHold(filter.not, decide, !positive);
  if (filter.and) return filter.and.every((inner) => canHold(inner, decide, positive));
  if (filter.or) return filter.or.some((inner) => canHold(inner, decide, positive));
  return decide(filter, !positive) ?? positive;
}

/** A filter's tests, perhaps without those under `not`. Two `not`s cancel. */
export function testsIn(filter, { underNot = true } = {}, positive = true) {
  if (filter.not) return testsIn(filter.not, { underNot }, !positive);
  const inner = filter.and ?? filter.or;
  if (inner) return inner.flatMap((one) => testsIn(one, { underNot }, positive));
  return positive || underNot ? [filter] : [];
}

/** Rewrites a filter from the top. `replace(node, positive)` gives undefined to go further down. */
export function rewritten(filter, replace, positive = true) {
  const replaced = replace(filter, positive);
  if (replaced) return replaced;
  if (filter.not) return { not: rewritten(filter.not, replace, !positive) };
  const each = (list) => list.map((inner) => rewritten(inner, replace, positive));
  return filter.and ? { and: each(filter.and) } : filter.or ? { or: each(filter.or) } : filter;
}

/** A filter in which each test that `isDropped` is taken to pass. */
export const withoutTests = (filter, isDropped) =>
  rewritten(filter, (node, positive) => (node.key && isDropped(node.key) ? constant(positive) : undefined));
