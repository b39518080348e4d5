// Everything that the planner, rollups and datasets need to know of each aggregate function.

/** How the results of several groups of facts give the result of all of them. Counts of 2 and 3 merge by "sum" into 5. */
export type Merge = "sum" | "min" | "max";

interface AggregateKind {
  /** Null where only the facts themselves give the result, as for a median. Totals then scan again, and rollups refuse it. */
  readonly merge: Merge | null;
  /** True if a row that comes twice changes nothing, as for a maximum. Otherwise repeated rows are made distinct first. */
  readonly ignoresRepeats: boolean;
  /** True if the result is 0 where there are no facts. Every other aggregate is null there. */
  readonly isCount: boolean;
  /** Set for the model's own SQL, which cannot be given a filter and may count a row of NULLs. */
  readonly isOpaque?: boolean;
}

/** These names are in the digests that name rollup tables, so they never change. */
const KINDS = {
  count: { merge: "sum", ignoresRepeats: false, isCount: true },
  countDistinct: { merge: null, ignoresRepeats: true, isCount: true },
  approxCountDistinct: { merge: null, ignoresRepeats: true, isCount: true },
  sum: { merge: "sum", ignoresRepeats: false, isCount: false },
  // Only for intervals. The average of numbers is declared as a sum over a count, which both merge.
  avg: { merge: null, ignoresRepeats: false, isCount: false },
  min: { merge: "min", ignoresRepeats: true, isCount: false },
  max: { merge: "max", ignoresRepeats: true, isCount: false },
  stddev: { merge: null, ignoresRepeats: false, isCount: false },
  percentile: { merge: null, ignoresRepeats: false, isCount: false },
  discretePercentile: { merge: null, ignoresRepeats: false, isCount: false },
  first: { merge: null, ignoresRepeats: true, isCount: false },
  last: { merge: null, ignoresRepeats: true, isCount: false },
  custom: { merge: null, ignoresRepeats: false, isCount: false, isOpaque: true },
} as const satisfies Record<string, AggregateKind>;

export type AggregateFunction = keyof typeof KINDS;

export function kindOf({ fn }: { readonly fn: AggregateFunction }): AggregateKind {
  return KINDS[fn];
}
