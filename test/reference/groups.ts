// Which rows a query has, and their order. A row is a cell whose last keys are the query's own.
import { dimensionsUsed, rowsOf, valuesOn } from "./facts.ts";
import { canHold } from "./filter.ts";
import { keyValue } from "./keys.ts";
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
  // The filter limits the groups of a to-many dimension, even where its tests each mean "has some".
  const couldPass = (key, value) =>
    canHold(cell.where, (test, underNot) =>
      test.key.dimension === key.dimension && !underNot ? test.holds(value) : undefined,
    );
  const choices = (row, key) => {
    const inherited = cell.keys.find(({ name }) => name === key.name);
    if (inherited) return [{ ...key, value: inherited.value }];
    return valuesOn(cell, row, key.dimension)
      .filter((value) => couldPass(key, value))
      .map((value) => ({ ...key, value: keyValue(cell, key, value) }));
  };
  return rowsOf(withKeys(cell, keys)).flatMap((row) =>
    keys.reduce((groups, key) => groups.flatMap((group) => choices(row, key).map((one) => [...group, one])), [[]]),
  );
}

/** The values of `keys` that have facts inside a cell. With no keys there is always one group. */
export function groupsOf(cell, keys) {
  const cubes = cubesWithRows(withKeys(cell, keys));
  return keys.length === 0 ? [[]] : distinct(cubes.flatMap((cube) => groupsIn({ ...cell, cube }, keys)));
}

export const passesHaving = (cell, having = {}) =>
  passesLogic(having, (metric, { args, ...operators }) =>
    passesOperators(valueAt(cell, metricNamed(cell.cube, { metric, args })), operators),
  );

/** The metrics that a `having` names, whether or not its logic gets to them. */
export function metricsIn(having = {}) {
  return Object.entries(having).flatMap(([name, operand]) =>
    ["and", "or", "not"].includes(name) ? [operand].flat().flatMap(metricsIn) : { metric: name, args: operand.args },
  );
}

/** Sorts groups inside a cell by `orderBy`, and then by their keys. */
export function sorted(cell, groups, orderBy = []) {
  const { cube } = cell;
  const terms = [...orderBy, ...(groups[0] ?? []).map(({ name }) => ({ field: name }))];
  const sortValue = (keys, { field, args, values, direction, nulls }) => {
    if (cube.metrics[field]) return valueAt(withKeys(cell, keys), metricNamed(cube, { metric: field, args }));
    const { value } = keys.find(({ name }) => name === field);
    if (!values) return value;
    const listed = direction === "DESC" ? values.toReversed() : values;
    const place = listed.findIndex((one) => same(value, one, cube.dimensions[field]));
    return place >= 0 || (value === null && nulls === "FIRST") ? place : listed.length;
  };
  const order = ({ field, direction, nulls, values }, left, right) => {
    if (values) return left - right;
    if (left === null || right === null)
      return (Number(left === null) - Number(right === null)) * (nulls === "FIRST" ? -1 : 1);
    return compare(left, right, cube.dimensions[field]) * (direction === "DESC" ? -1 : 1);
  };
  return groups
    .map((keys) => ({ keys, by: terms.map((term) => sortValue(keys, term)) }))
    .sort((left, right) => terms.map((term, index) => order(term, left.by[index], right.by[index])).find(Boolean) ?? 0)
    .map(({ keys }) => keys);
}
