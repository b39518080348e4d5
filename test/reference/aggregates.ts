// Each aggregate takes the records of a cell, once each, and gives one value.
import { Decimal, integer, Quantity, ratio, rounded } from "./numbers.ts";
import { compare } from "./values.ts";

const valuesOf = (records, read) => records.map(read).filter((value) => value !== null && value !== undefined);
const ascending = (values) => values.map((value) => new Decimal(value)).sort((left, right) => left.comparedTo(right));
const total = (values) => values.reduce((sum, value) => sum.plus(value), new Decimal(0));

export const count =
  (read = () => true) =>
  (records) =>
    integer(valuesOf(records, read).length);

export const countDistinct = (read) => (records) => integer(new Set(valuesOf(records, read)).size);

/** A float is added as the decimal that it prints as, and the sum is rounded once. */
export const sum = (type, read) => (records) => {
  const values = valuesOf(records, read);
  if (values.length === 0) return null;
  return new Quantity(type, type === "float" ? total(values).toNumber() : total(values));
};

export const average = (type, read) => (records) => ratio(sum(type, read)(records), count(read)(records));

const extreme = (place) => (type, read) => (records) => {
  const value = ascending(valuesOf(records, read)).at(place);
  return value ? new Quantity(type, value) : null;
};
export const minimum = extreme(0);
export const maximum = extreme(-1);

export const percentile = (fraction, read) => (records) => {
  const values = ascending(valuesOf(records, read));
  if (values.length === 0) return null;
  const place = new Decimal(fraction).times(values.length - 1);
  const [low, high] = [values[place.floor()], values[place.ceil()]];
  // Interpolating subtracts the neighbours, so the doubt is of their size and not of the result's.
  const doubt = (Math.abs(low) + Math.abs(high)) * values.length * Number.EPSILON;
  return rounded(low.plus(high.minus(low).times(place.mod(1))), doubt);
};

export const deviation = (read) => (records) => {
  const values = ascending(valuesOf(records, read));
  if (values.length < 2) return null;
  // Scaled by the count, so that equal values give exactly zero.
  const [size, sum] = [values.length, total(values)];
  const squares = total(values.map((value) => value.times(size).minus(sum).pow(2)));
  return rounded(Math.sqrt(squares.div(size * size * (size - 1))));
};

export const mode = (read) => (records) => {
  const values = valuesOf(records, read).sort();
  const often = (value) => values.filter((other) => other === value).length;
  return values.reduce((best, value) => (often(value) > often(best) ? value : best), null);
};

/** The record with the lowest or the highest `by`. The key breaks ties, and a null `by` is the last resort. */
export function chosen(take, records, by) {
  const dated = records.filter((record) => by(record) !== null);
  const order = (record) => [by(record) ?? 0, record.id];
  const sorted = (dated.length > 0 ? dated : [...records]).sort((left, right) => compare(order(left), order(right)));
  return sorted.at(take === "first" ? 0 : -1);
}

/** A row whose `by` is null has no place in the order. */
export const firstOrLast = (take, type, read, by) => (records) => {
  const placed = records.filter((record) => by(record) !== null);
  return placed.length > 0 ? sum(type, read)([chosen(take, placed, by)]) : null;
};

export const semiAdditive =
  (take, type, read, { of, over, ties }) =>
  (records) => {
    const things = [...new Set(records.map(of))];
    const readingsOf = (thing) => records.filter((record) => of(record) === thing);
    const taken = (readings) => {
      const one = chosen(take, readings, over);
      return ties === "sum" ? readings.filter((record) => over(record) === over(one)) : [one];
    };
    return sum(type, read)(things.map(readingsOf).flatMap(taken));
  };

/** The lowest value that at least this fraction of the values do not exceed. */
export const discretePercentile = (fraction, type, read) => (records) => {
  const values = ascending(valuesOf(records, read));
  const value = values.find((_, index) => (index + 1) / values.length >= fraction);
  return value ? new Quantity(type, value) : null;
};
