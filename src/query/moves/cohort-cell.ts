// From a cell of facts to the subjects of its cohort, such as the customers who first bought in March.

import {
  ALWAYS,
  allOf,
  atom,
  atomsOf,
  holds,
  isNever,
  NEVER,
  noCondition,
  rewritten,
  without,
} from "../../common/logic.ts";
import { partsOf, reachedBy } from "../../model/expression.ts";
import { routeId, startsWith } from "../../model/route.ts";
import type { Expression, FactCube, Move, Route } from "../../model/types.ts";
import { type Atom, type Condition, tested } from "../filter/condition.ts";
import { comparedValues, type Test } from "../filter/predicate.ts";
import { type Cell, type CellKey, keepKeys, keysIn, mapFilters } from "../resolved/cell.ts";
import { type Key, keyValue } from "../resolved/key.ts";
import { type MovingCell, timeOf } from "../time/moving-cell.ts";

/** Equal for equal times. Each `time()` with a zone makes an expression of its own, so their ids would differ. */
export function timeId(time: Expression): string {
  return time.kind === "zoned" ? `${timeId(time.of)} in ${time.zone}` : time.id;
}

/** Equal for the first events of one cohort. */
export function cohortId(first?: Expression): string | undefined {
  if (first?.kind !== "firstEvent") return undefined;
  return [routeId(first.route), ...[...first.subject, first.time].map(timeId)].join();
}

/** True for a value that is the same on all facts of one subject, such as the customer's country. */
function describesSubject(expression: Expression, subject: Route): boolean {
  if (expression.kind === "firstEvent")
    return expression.subject.every((key) => describesSubject(reachedBy(expression.route, key), subject));
  const [hop, ...further] = subject.at(-1)?.hops ?? [];
  const link = further.length === 0 && !hop?.validity ? (hop?.from ?? []) : [];
  return partsOf(expression).every((part) => {
    if (part.kind !== "column") return part.kind !== "age";
    const isLink =
      part.route.length === subject.length - 1 &&
      link.some((end) => end.kind === "column" && end.column === part.column);
    return startsWith(part.route, subject) || (isLink && startsWith(subject, part.route));
  });
}

/** For an age of this cohort: the age that a subject has reached by the latest event of all. */
function ageReached(age: Expression, first: Expression): Expression | undefined {
  if (age.kind !== "age" || age.from.kind !== "firstEvent" || cohortId(age.from) !== cohortId(first)) return undefined;
  const latest = { ...age.from, id: `latest(${age.from.id})`, subject: [], isLatest: true };
  return { ...age, id: `reached(${age.id})`, of: latest };
}

function numbersIn(test: Test): number[] {
  return comparedValues(test).map(Number);
}

function passes(age: number, test: Test): boolean {
  const [bound = 0] = numbersIn(test);
  const outcomes: Partial<Record<Test["test"], boolean>> = {
    eq: age === bound,
    in: numbersIn(test).includes(age),
    gt: age > bound,
    gte: age >= bound,
    lt: age < bound,
    lte: age <= bound,
  };
  return outcomes[test.test] ?? false;
}

/** The lowest age from 0 that a filter allows. It can only be 0, a number that the filter names, or the one after. */
function lowestAge(filter: Condition, age: Expression): number | undefined {
  const isOnAge = (value: Atom): value is Atom & { kind: "test" } =>
    value.kind === "test" && value.value.expression === age;
  const named = atomsOf(filter).flatMap((value) => (isOnAge(value) ? atomsOf(value.predicate).flatMap(numbersIn) : []));
  const isAllowed = (candidate: number): boolean =>
    !isNever(
      rewritten(filter, (value, positive) =>
        noCondition(isOnAge(value) ? holds(value.predicate, (test) => passes(candidate, test)) : positive),
      ),
    );
  const candidates = [0, ...named.flatMap((number) => [number, number + 1])].filter((number) => number >= 0);
  return candidates.sort((left, right) => left - right).find(isAllowed);
}

/** Keeps the subjects who have had the time to reach the row's age, or else the lowest age that the filter allows. */
function oldEnoughFor(cell: Cell, facts: FactCube, first: Expression): { minAges: CellKey[]; filter: Condition } {
  const grouped = keysIn(cell).filter(({ attribute }) => facts.dimensions.has(attribute.dimension.name));
  const minAges = grouped.flatMap((from): CellKey[] => {
    const expression = ageReached(keyValue(facts, from).expression, first);
    const key = { ...from, id: `${from.id} reached`, inherited: false, expression };
    return expression ? [{ key, from, steps: [] }] : [];
  });
  const both = allOf([cell.filter, cell.narrow]);
  const filtered = atomsOf(both).flatMap((value) => {
    const isGrouped = grouped.some(({ attribute }) => attribute.dimension.name === value.dimension);
    const expression = value.kind === "test" && !isGrouped && ageReached(value.value.expression, first);
    if (!expression) return [];
    const lowest = lowestAge(both, value.value.expression);
    if (lowest === undefined) return [NEVER];
    const operand = String(Math.min(lowest, 2 ** 31 - 1));
    return [tested({ ...value.value, expression }, atom({ test: "gte", operand }))];
  });
  return { minAges, filter: allOf(filtered) };
}

export function cohortCell(cell: MovingCell, facts: FactCube, move: Move & { kind: "cohort" }): MovingCell {
  const { subject, first } = move;
  const describes = (expression: Expression): boolean => describesSubject(expression, subject);
  const isOnSubject = (value: Atom): boolean => {
    if (value.kind === "test") return describes(value.value.expression);
    if (value.kind === "sql") return describes(value.expression);
    return value.kind === "missing" || (value.kind === "some" && startsWith(value.route, subject));
  };
  const cohort = mapFilters(
    keepKeys(
      cell,
      ({ attribute }) => facts.dimensions.get(attribute.dimension.name)?.expressions.every(describes) ?? true,
    ),
    (condition) => without(condition, (value) => !isOnSubject(value)),
  );
  const aged = move.oldEnough ? oldEnoughFor(cell, facts, first) : undefined;
  const isStillGrouped = ({ attribute }: Key): boolean =>
    keysIn(cohort).some((key) => key.attribute.dimension.name === attribute.dimension.name);
  return {
    ...cohort,
    periodMoves: cell.periodMoves.filter(
      ({ axis }) => isStillGrouped(axis) || describes(keyValue(facts, axis).expression),
    ),
    movedAlong: [
      ...new Set([
        ...cell.movedAlong,
        ...cell.periodMoves.map(timeOf),
        ...cell.calendarMoves.map(({ axis }) => axis.time),
      ]),
    ],
    calendarMoves: cell.calendarMoves.filter(({ axis }) => isStillGrouped(axis.key)),
    filter: allOf([cohort.filter, aged?.filter ?? ALWAYS]),
    minAges: aged?.minAges ?? [],
    events: { route: first.route, subject, time: reachedBy(first.route, first.time) },
  };
}
