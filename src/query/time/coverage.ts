// Reads and changes the ranges of time that a filter allows. Those times are the filter's coverage.

import { allOf, atom, conjunctsOf, isAlways, isNever, type Logic, noCondition, rewritten } from "../../common/logic.ts";
import type { TimePart } from "../../common/periods.ts";
import { ALL_TIME, complementOf, hullOf, intersectionOf, type Span, unionOf } from "../../common/span.ts";
import type { Atom, Condition } from "../filter/condition.ts";
import { type Test, within } from "../filter/predicate.ts";

/** Gives the spans in which an atom could hold, or with `positive` false, those in which it could fail. */
type Cover<A> = (atom: A, positive: boolean) => readonly Span[];

function cover<A>(node: Logic<A>, ofAtom: Cover<A>, positive: boolean): readonly Span[] {
  if (node.logic === "atom") return ofAtom(node.atom, positive);
  if (node.logic === "not") return cover(node.of, ofAtom, !positive);
  const parts = node.of.map((inner) => cover(inner, ofAtom, positive));
  return (node.logic === "and") === positive ? intersectionOf(parts) : unionOf(parts.flat());
}

const coverTest: Cover<Test> = (test, positive) => {
  if (test.test === "within") return positive ? test.spans : complementOf(test.spans);
  return positive ? [] : ALL_TIME;
};

/** True for a test of the time itself, and not of a part such as its weekday. */
export function isTimeTest(value: Atom, dimension: string): value is Atom & { kind: "test" } {
  return value.kind === "test" && value.dimension === dimension && value.value.part === undefined;
}

/** The coverage of any dimension or part, such as a number in bins. `ofTest` gives the spans of one test. */
export function coverageBy(
  filter: Condition,
  dimension: string,
  part: TimePart | undefined,
  ofTest: Cover<Test>,
): readonly Span[] {
  const ofValue: Cover<Atom> = (value, positive) =>
    value.kind === "test" && value.value.part === part ? cover(value.predicate, ofTest, positive) : ALL_TIME;
  const ofAtom: Cover<Atom> = (value, positive) => {
    if (value.dimension !== dimension) return ALL_TIME;
    return value.kind === "some" && positive ? cover(value.where, ofValue, true) : ofValue(value, positive);
  };
  return cover(filter, ofAtom, true);
}

/** The times at which a fact could pass the filter. */
export function coverageOf(filter: Condition, dimension: string): readonly Span[] {
  return coverageBy(filter, dimension, undefined, coverTest);
}

/** Splits a filter into the spans that its top-level ranges on one time dimension allow, and all its other tests. */
export function splitRanges(filter: Condition, dimension: string): { spans: readonly Span[]; rest: Condition } {
  const isRange = (part: Condition): boolean =>
    part.logic === "atom" &&
    isTimeTest(part.atom, dimension) &&
    conjunctsOf(part.atom.predicate).every((test) => test.logic === "atom" && test.atom.test === "within");
  const parts = conjunctsOf(filter);
  return {
    spans: coverageOf(allOf(parts.filter(isRange)), dimension),
    rest: allOf(parts.filter((part) => !isRange(part))),
  };
}

/** Changes the ranges in those tests of a time dimension that are marked for `move`. */
export function mapRanges(
  filter: Condition,
  dimension: string,
  move: symbol,
  change: (spans: readonly Span[], positive: boolean) => readonly Span[],
): Condition {
  return rewritten(filter, (value, outer) => {
    if (!value.laterMoves?.includes(move) || !isTimeTest(value, dimension)) return atom(value);
    const changed = (test: Test, positive: boolean): Logic<Test> =>
      test.test === "within" ? within(change(test.spans, positive)) : atom(test);
    const predicate = rewritten(value.predicate, changed, outer);
    return isNever(predicate) || isAlways(predicate) ? noCondition(isAlways(predicate)) : atom({ ...value, predicate });
  });
}

/** Opens the filter: "2024 but not March" becomes "up to the end of 2024 but not March 2024". */
export function withoutStart(filter: Condition, dimension: string, move: symbol): Condition {
  if (hullOf(coverageOf(filter, dimension)).from === undefined) return filter;
  return mapRanges(filter, dimension, move, (spans, positive) => {
    const { from, to } = hullOf(spans);
    if (positive) return [{ to }];
    return from === undefined ? spans.slice(1) : spans;
  });
}

/** Opens the filter at its end instead, for a move to a later period. */
export function withoutEnd(filter: Condition, dimension: string, move: symbol): Condition {
  if (hullOf(coverageOf(filter, dimension)).to === undefined) return filter;
  return mapRanges(filter, dimension, move, (spans, positive) => {
    const { from, to } = hullOf(spans);
    if (positive) return [{ from }];
    return to === undefined ? spans.slice(0, -1) : spans;
  });
}
