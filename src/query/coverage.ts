// What a filter says about one time dimension.
import type { Atom, Condition } from "./condition.ts";
import { atom, type Logic, NEVER, rewritten } from "./logic.ts";
import type { Test } from "./predicate.ts";
import { ALL_TIME, complementOf, hullOf, intersectionOf, type Span, unionOf } from "./span.ts";
import { within } from "./time-predicate.ts";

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

function isTimeTest(value: Atom, dimension: string): value is Atom & { kind: "test" } {
  return value.kind === "test" && value.dimension === dimension && value.value.part === undefined;
}

/** The times at which a fact could pass the filter. */
export function coverageOf(filter: Condition, dimension: string): readonly Span[] {
  const ofAtom: Cover<Atom> = (value, positive) =>
    isTimeTest(value, dimension) ? cover(value.predicate, coverTest, positive) : ALL_TIME;
  return cover(filter, ofAtom, true);
}

/** The filter without its start. Its end stays, and so do the times that it singles out to exclude. */
export function withoutStart(filter: Condition, dimension: string): Condition {
  if (hullOf(coverageOf(filter, dimension)).from === undefined) return filter;
  return rewritten(filter, (value, outer) => {
    if (!value.readsBefore || !isTimeTest(value, dimension)) return atom(value);
    const opened = (test: Test, positive: boolean): Logic<Test> => {
      if (test.test !== "within") return atom(test);
      const { from, to } = hullOf(test.spans);
      if (positive) return within([{ to }]);
      return from === undefined ? within(test.spans.slice(1)) : atom(test);
    };
    const predicate = rewritten(value.predicate, opened, outer);
    return predicate === NEVER ? NEVER : atom({ ...value, predicate });
  });
}
