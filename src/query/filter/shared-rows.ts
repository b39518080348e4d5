// Members that come through one to-many relation speak of the same related row.

import { ALWAYS, allOf, atom, conjunctsOf, rewritten } from "../../common/logic.ts";
import { aggregatesOf } from "../../model/build/build-rollup.ts";
import { routesOf } from "../../model/expression.ts";
import { isToMany, routeId, throughFirstMany } from "../../model/route.ts";
import type { Aggregate, Expression, FactCube, Route } from "../../model/types.ts";
import { type Cell, keysIn } from "../resolved/cell.ts";
import type { Key } from "../resolved/key.ts";
import { type Atom, type Condition, fanOut, signatureOf } from "./condition.ts";

/** The id of a route up to its first to-many relation. Empty if it has none. */
export function forkOf(route: Route): string {
  return routeId(throughFirstMany(route));
}

function forksOf(expressions: readonly Expression[]): string[] {
  return expressions.flatMap(routesOf).map(forkOf);
}

/** Under `not`, a test means "has none", and only chooses facts. */
function sharesRow(value: Atom, positive: boolean): value is Atom & { kind: "some" } {
  return positive && value.kind === "some" && value.sharesRow === true;
}

function memberTests(filter: Condition, positive = true): (Atom & { kind: "some" })[] {
  if (filter.logic === "atom") return sharesRow(filter.atom, positive) ? [filter.atom] : [];
  if (filter.logic === "not") return memberTests(filter.of, !positive);
  return filter.of.flatMap((part) => memberTests(part, positive));
}

/**
 * For `subscriptions.items.sku` beside a metric of `subscriptions`: a subscription with no items has its value in the
 * NULL group, so that group has to be among the rows whichever metrics are selected.
 */
function alwaysShares(facts: FactCube, name: string): boolean {
  const route = fanOut(facts.dimensions.get(name)?.expressions ?? []);
  // A period and a filter are two tests of one time, and must hold on the same related row.
  if (route.length > 0 && facts.dimensions.get(name)?.time) return true;
  if (route.filter(({ many }) => many).length < 2) return false;
  const others = [
    ...[...facts.dimensions.values()].flatMap((other) => (other.name === name ? [] : other.expressions)),
    ...[...facts.metrics.values()].flatMap(aggregatesOf).flatMap(({ inputs }) => inputs),
  ];
  return forksOf(others).includes(forkOf(route));
}

/** The to-many relations through which several of these members come, and whose rows the facts are therefore joined to. */
export function sharedForks(facts: FactCube, keys: readonly Key[], filter: Condition, aggregate?: Aggregate): string[] {
  const membersByFork = new Map<string, Set<string>>();
  const note = (fork: string, member: string): void => {
    if (fork !== "") membersByFork.set(fork, (membersByFork.get(fork) ?? new Set<string>()).add(member));
  };
  for (const { name } of keys.map(({ attribute }) => attribute.dimension))
    for (const fork of forksOf(facts.dimensions.get(name)?.expressions ?? [])) note(fork, name);
  for (const fork of forksOf(aggregate?.inputs ?? [])) note(fork, "the metric");
  for (const test of memberTests(filter)) note(forkOf(test.route), test.dimension ?? signatureOf(test));
  const isShared = (names: ReadonlySet<string>): boolean =>
    names.size > 1 || [...names].some((name) => alwaysShares(facts, name));
  return [...membersByFork].flatMap(([fork, names]) => (isShared(names) ? [fork] : [])).sort();
}

/** One test for each to-many step, so that a subscription with no items counts as a NULL item, as it does when joined. */
function stepByStep(test: Atom & { kind: "some" }): Condition {
  const first = throughFirstMany(test.route);
  const rest = test.route.slice(first.length);
  if (!isToMany(rest)) return atom(test);
  return atom({ ...test, route: first, where: stepByStep({ ...test, route: rest }) });
}

/** The filter with its tests through these relations made on the joined row. */
export function onJoinedRows(facts: FactCube, filter: Condition, forks: readonly string[]): Condition {
  return rewritten(filter, (value, positive) => {
    if (!sharesRow(value, true)) return atom(value);
    if (!positive) return alwaysShares(facts, value.dimension ?? "") ? stepByStep(value) : atom(value);
    return atom(forks.includes(forkOf(value.route)) ? { ...value, isJoined: true } : value);
  });
}

/** A test that passes every fact, but joins the facts to the same to-many relation that the aggregate reads. */
export function joinedAs({ inputs }: Aggregate): Condition {
  const route = inputs
    .flatMap(routesOf)
    .map(throughFirstMany)
    .find(({ length }) => length > 0);
  return route ? atom({ kind: "some", route, where: ALWAYS, orNone: true, sharesRow: true }) : ALWAYS;
}

/**
 * True when a cell holds fewer facts for this aggregate than by itself. `and: [{ product: api }, { product: app }]`
 * passes an account that has both, but has no subscription for a metric of subscriptions to read.
 */
export function joinChoosesFacts(facts: FactCube, cell: Cell, aggregate: Aggregate): boolean {
  const [keys, both] = [keysIn(cell), allOf([cell.filter, cell.narrow])];
  const own = sharedForks(facts, keys, both);
  const [fork] = sharedForks(facts, keys, both, aggregate).filter((other) => !own.includes(other));
  const tests = memberTests(both).filter(({ route }) => forkOf(route) === fork);
  const key = keys.find(({ attribute }) => attribute.dimension.name === tests[0]?.dimension);
  if (!key) return tests.length > 1;
  const plain = conjunctsOf(cell.filter).flatMap((part) => (part.logic === "atom" ? [part.atom] : []));
  return tests.some((test) => test.isBelowParent || !plain.includes(test));
}
