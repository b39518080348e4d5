// Which rows a query has, and their order. A row is a cell whose last keys are the query's own.
import { couldBeGroup, dimensionsUsed, groupOn, rowsOf, valuesOn } from "./facts.ts";
import { OTHERS } from "./keys.ts";
import { metricNamed, valueAt } from "./metrics.ts";
import { Refusal } from "./refusal.ts";
import { compare, passesLogic, passesOperators, same } from "./values.ts";

export const identityOf = (keys) => JSON.stringify(keys.map(({ value }) => value));
export const distinct = (groups) => [...new Map(groups.map((keys) => [identityOf(keys), keys])).values()];
export const withKeys = (cell, keys) => ({ ...cell, keys: [...cell.keys, ...keys] });

/** The cubes whose facts make rows: of a virtual cube, the members with every grouped and filtered dimension. */
export function cubesWithRows(cell) {
  const cubes = (cell.cube.members ?? [cell.cube]).filter(({ dimensions }) =>
    dimensionsUsed(cell).every((name) => dimensions[name]),
  );
  if (cubes.length === 0) throw new Refusal("no member has all the dimensions");
  return cubes;
}

function groupsIn(cell, keys) {
  const fitsParents = (row, dimension, value) =>
    cell.keys.every(
      (key) => key.dimension !== dimension || identityOf([key]) === JSON.stringify([groupOn(cell, row, key, value)]),
    );
  const choices = (row, dimension) =>
    valuesOn(cell, row, dimension)
      .filter((value) => couldBeGroup(cell, { dimension }, value) && fitsParents(row, dimension, value))
      .map((value) =>
        keys
          .filter((key) => key.dimension === dimension)
          .map((key) => ({ ...key, value: groupOn(cell, row, key, value) })),
      );
  const inOrder = (group) => keys.map(({ name }) => group.find((key) => key.name === name));
  const dimensions = [...new Set(keys.map(({ dimension }) => dimension))];
  return rowsOf(withKeys(cell, keys))
    .flatMap((row) =>
      dimensions.reduce(
        (groups, one) => groups.flatMap((group) => choices(row, one).map((own) => [...group, ...own])),
        [[]],
      ),
    )
    .map(inOrder);
}

/** The values of `keys` that have facts inside a cell. With no keys there is always one group. */
export function groupsOf(cell, keys, { needsFacts = false } = {}) {
  const cubes = cubesWithRows(withKeys(cell, keys));
  return keys.length === 0 && !needsFacts ? [[]] : distinct(cubes.flatMap((cube) => groupsIn({ ...cell, cube }, keys)));
}

const usedIn = (name, { args, by, over, direction }, where) =>
  name === "rank" ? { metric: by, args, where, rank: { over, direction } } : { metric: name, args, where };
const both = (outer, own) => (outer ? { and: [outer, own] } : own);

export const passesHaving = (cell, having = {}, where = undefined) =>
  passesLogic(having, (name, operand) => {
    if (name === "filtered") return passesHaving(cell, operand.having, both(where, operand.where));
    const { args, by, over, direction, ...operators } = operand;
    return passesOperators(valueAt(cell, metricNamed(cell.cube, usedIn(name, operand, where))), operators);
  });

/** The metrics that a `having` names, whether or not its logic gets to them. */
export function metricsIn(having = {}, where = undefined) {
  return Object.entries(having).flatMap(([name, operand]) => {
    if (name === "filtered") return metricsIn(operand.having, both(where, operand.where));
    return ["and", "or", "not"].includes(name)
      ? [operand].flat().flatMap((inner) => metricsIn(inner, where))
      : usedIn(name, operand, where);
  });
}

/** The plain terms that one term of an order stands for. Each says how to `read` a group. */
function termsOf(cell, keys, term) {
  const { field, args, where, values, byLabel } = term;
  const { cube } = cell;
  const keyIn = (group, name) => group.find((key) => key.name === name).value;
  const flag = ({ name }) => ({ read: (group) => Number(keyIn(group, name) === OTHERS) });
  if (cube.metrics[field]) {
    const metric = metricNamed(cube, { metric: field, args, where });
    return [
      ...keys.filter(({ top }) => top).map(flag),
      { ...term, read: (group) => valueAt(withKeys(cell, group), metric) },
    ];
  }
  const key = keys.find(({ name }) => name === field);
  const kind = cube.dimensions[field];
  const read = (group) => (keyIn(group, field) === OTHERS ? null : keyIn(group, field));
  const plain = { ...term, kind, read };
  const placeIn = (list) => (group) => {
    const [value, listed] = [read(group), term.direction === "DESC" ? list.toReversed() : list];
    const place = listed.findIndex((one) => same(value, one, kind));
    return place >= 0 || (value === null && term.nulls === "FIRST") ? place : listed.length;
  };
  const through = (lookUp) => ({
    ...term,
    read: (group) => (read(group) === null ? null : (lookUp(read(group)) ?? null)),
  });
  const own = () => {
    if (byLabel) return [through((value) => kind.entity.find(value)?.name)];
    if (values) return [{ read: placeIn(values) }];
    if (!kind?.order || key.width) return [plain];
    return [Array.isArray(kind.order) ? { read: placeIn(kind.order) } : through(kind.order), plain];
  };
  return [flag(key), ...own()];
}

/** Sorts groups inside a cell by `orderBy`, and then by their keys. */
export function sorted(cell, groups, orderBy = []) {
  const [keys] = groups;
  if (!keys) return [];
  const terms = [...orderBy, ...keys.map(({ name }) => ({ field: name }))].flatMap((term) => termsOf(cell, keys, term));
  const order = ({ kind, direction, nulls }, left, right) => {
    if (left === null || right === null)
      return (Number(left === null) - Number(right === null)) * (nulls === "FIRST" ? -1 : 1);
    return compare(left, right, kind) * (direction === "DESC" ? -1 : 1);
  };
  return groups
    .map((group) => ({ group, by: terms.map(({ read }) => read(group)) }))
    .sort((left, right) => terms.map((term, index) => order(term, left.by[index], right.by[index])).find(Boolean) ?? 0)
    .map(({ group }) => group);
}
