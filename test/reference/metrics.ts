// A metric is an aggregate of one cell, a metric at another cell, or a formula over metrics.
import { acrossGroupsAt, rankAt } from "./across-rows.ts";
import { carriedCell, latestReadings } from "./balances.ts";
import { moved } from "./cell.ts";
import { membersOf, retention } from "./cohorts.ts";
import { dimensionsUsed, factsOf, inMember, rowsOf } from "./facts.ts";
import { timeOf } from "./keys.ts";
import { change, integer, ratio } from "./numbers.ts";
import { allowRefusal, Refusal } from "./refusal.ts";
import { isNowhere, settled } from "./time-moves.ts";

/** `via` is a to-many relation, and `per` leads from a fact to the record that holds the value. `carried` describes a balance. */
export const aggregate = (compute, { via, per, carried } = {}) => ({ compute, via, per, carried });
export const at = (move, metric) => ({ move, metric });
export const formula = (combine, ...parts) => ({ combine, parts });
export const growth = (metric, step = {}) => formula(change, metric, at({ kind: "growth", ...step }, metric));
export const share = (metric, scope = {}) => formula(ratio, metric, at({ kind: "rollUp", ...scope }, metric));

/** The metric that a field, an order or a `having` names. */
export function metricNamed(cube, { metric: name, args, where, rank }) {
  const declared = cube.metrics[name];
  const metric = declared.withArguments?.(args ?? {}) ?? declared;
  const narrowed = where ? at({ kind: "where", where }, metric) : metric;
  return rank ? { ranked: narrowed, ...rank } : narrowed;
}

/** Whether a total lacks a period that the metric needs. It is then null, whichever member would have read it. */
const lacksPeriod = (cell, metric) =>
  Boolean(cell?.isTotal && metric.move) &&
  !cell.keys.some((key) => timeOf(cell.cube, key)) &&
  moved(cell, metric.move) === null;

const cellRead = (cell, { carried }) => (carried ? carriedCell(cell, carried) : settled(cell));

export function valueAt(cell, metric) {
  if (metric.member && lacksPeriod(cell, metric.metric)) return null;
  if (metric.member) return valueAt(cell && inMember(cell, metric.member), metric.metric);
  if (metric.move) return valueAt(moved(cell, metric.move), metric.metric);
  if (cell === null) return null;
  if (metric.combine) return metric.combine(...metric.parts.map((part) => valueAt(cell, part)));
  if (metric.ranked) return rankAt(cell, metric);
  if (metric.inEach) return acrossGroupsAt(cell, metric);
  if (isNowhere(cell)) return null;
  if (metric.sizeOf) return integer(membersOf(settled(cell), metric.sizeOf).length);
  if (metric.retentionOf) return retention(settled(cell), metric.retentionOf);
  const { compute, via, per = (fact) => fact, carried } = metric;
  const own = cellRead(cell, metric);
  if (!own) return null;
  const records = rowsOf(own, { via, facts: carried && latestReadings(own, carried) }).map((row) =>
    via ? row[via] : per(row.fact),
  );
  return compute([...new Set(records)].filter(Boolean));
}

/** Each aggregate in a metric, with its cell and the moves that made a difference to it. Null if it has no cell. */
function leavesOf(cell, metric, path = []) {
  if (cell === null) return [null];
  if (metric.parts) return metric.parts.flatMap((part) => leavesOf(cell, part, path));
  if (metric.member) return leavesOf(inMember(cell, metric.member), metric.metric, [...path, metric.member.name]);
  if (!metric.move && (isNowhere(cell) || (metric.carried && !cellRead(cell, metric)))) return [null];
  if (metric.inEach) {
    if (metric.inEach.move && metric.inEach.move.kind !== "where") throw new Refusal("each group reads other cells");
    return leavesOf(moved(cell, { kind: "where", where: metric.hasGroup }), metric.inEach, [...path, metric.per]);
  }
  if (metric.retentionOf) {
    const heeded = (name) => cell.cube.dimensions[name].describes?.includes(metric.retentionOf);
    if (!dimensionsUsed(cell).every(heeded)) throw new Refusal("the parts read different facts");
    return leavesOf(cell, { sizeOf: metric.retentionOf }, path);
  }
  if (!metric.move) return [{ cell, metric, route: JSON.stringify([path, metric.sizeOf]) }];
  const next = moved(cell, metric.move);
  return leavesOf(next, metric.metric, next === cell ? path : [...path, metric.move]);
}

/** "From a number to its records": the facts that a metric read, and the cube that they are of. */
export function factsRead(from, named) {
  const leaves = leavesOf(from, named);

  if (leaves.includes(null)) return { facts: [] };
  if (new Set(leaves.map(({ route }) => route)).size > 1) throw new Refusal("the parts read different facts");

  const [{ cell, metric }] = leaves;
  const { cube } = cell;
  if (!metric.sizeOf) {
    const vias = new Set(leaves.map((leaf) => leaf.metric.via));
    const [facts, ...others] = [...vias].map((via) => factsOf(cellRead(cell, metric), { via }));
    if (others.some(({ length }) => length !== facts.length)) throw new Refusal("the parts read different facts");
    // Cuboid refuses by what the filter could do, whether or not this data makes it so.
    const tested = dimensionsUsed({ ...cell, keys: [] }, { underNot: false }).map((name) => cube.dimensions[name].via);
    if (vias.size > 1 && tested.some((via) => via && vias.has(via))) allowRefusal(cell, "parts read different facts");
    return { cube, facts };
  }
  const members = membersOf(settled(cell), metric.sizeOf);
  return { cube, facts: cube.facts.filter((fact) => members.includes(cube.cohorts[metric.sizeOf].member(fact))) };
}
