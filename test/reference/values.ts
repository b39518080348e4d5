// Comparing and testing values that are not times.
import { Decimal, Quantity } from "./numbers.ts";

/** A float is compared as the answer shows it, so two that are shown alike are a tie. */
function exactly(value) {
  if (!(value instanceof Quantity)) return new Decimal(value);
  return value.type === "float" ? new Decimal(value.value.toNumber()) : value.value;
}

/** Orders two values that are not null. `labels` is the order of an enum or a band, and a list is a composite key. */
export function compare(left, right, { labels, isDecimal } = {}) {
  if (labels) return labels.indexOf(left) - labels.indexOf(right);
  if (Array.isArray(left)) return left.map((part, index) => compare(part, right[index])).find(Boolean) ?? 0;
  if (isDecimal || left instanceof Quantity) return exactly(left).comparedTo(exactly(right));
  return left < right ? -1 : Number(left > right);
}

export const same = (left, right, kind) =>
  left === null || right === null ? left === right : compare(left, right, kind) === 0;

/** Whether a value passes a filter's operators. Logic is two-valued, so `ne` and `notIn` keep nulls. */
export function passesOperators(value, { ignoreCase, ...operators }, kind) {
  const matches = (pattern) => value !== null && new RegExp(pattern, ignoreCase ? "i" : "").test(value);
  const is = (other) => same(value, other, kind);
  const order = (other) => (value === null ? Number.NaN : compare(value, other, kind));
  const tests = {
    eq: is,
    ne: (other) => !is(other),
    in: (list) => list.some(is),
    notIn: (list) => !list.some(is),
    isNull: (wanted) => (value === null) === wanted,
    gt: (other) => order(other) > 0,
    gte: (other) => order(other) >= 0,
    lt: (other) => order(other) < 0,
    lte: (other) => order(other) <= 0,
    between: ([low, high]) => order(low) >= 0 && order(high) <= 0,
    matches,
    like: (pattern) => matches(`^${pattern.replaceAll("%", ".*").replaceAll("_", ".")}$`),
    contains: (text) => value?.includes(text) ?? false,
    startsWith: (text) => value?.startsWith(text) ?? false,
    endsWith: (text) => value?.endsWith(text) ?? false,
  };
  return Object.entries(operators).every(([operator, operand]) => tests[operator](operand));
}

/** Decides the `and`, `or` and `not` of a filter, leaving its other keys to `test`. */
export function passesLogic(where, test) {
  return Object.entries(where).every(([name, operand]) => {
    if (name === "not") return !passesLogic(operand, test);
    if (name === "and") return operand.every((inner) => passesLogic(inner, test));
    return name === "or" ? operand.some((inner) => passesLogic(inner, test)) : test(name, operand);
  });
}

/** An entity's filter. A missing record counts as a row of nulls, with no related rows. */
export function recordPasses(record, where, entity) {
  return passesLogic(where, (name, filter) => {
    const { one, many, ...kind } = entity.fields[name];
    const value = record?.[name] ?? null;
    if (one) return recordPasses(value, filter, one);
    if (!many) return passesOperators(value, filter, kind);
    return Object.entries(filter).every(([quantifier, inner]) => {
      const results = (value ?? []).map((related) => recordPasses(related, inner, many));
      return quantifier === "every" ? !results.includes(false) : results.includes(true) === (quantifier === "some");
    });
  });
}
