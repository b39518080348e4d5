// The rewrites that make a statement faster and change no answer. Tests switch each off by its name, to show both.
// A check that keeps a number right or a row hidden is no rewrite, and must not be listed here.
import { badInput, choices, quoted } from "./errors.ts";

export const REWRITES = {
  // Resolving a query.
  sharePriorScan: "A growth reads the scan that its row and its prior share, where the filter shows whole periods.",

  // Planning a grouping. `plan/cube/groupings.ts` tries these in order.
  mergeFinerGroups: "Totals and shares are merged from a finer grouping, with no second scan.",
  cutLaterPeriods: "The months of 2025 are cut from the wider scan that their prior needs anyway.",
  readRollups: "A rollup is read in place of the facts.",
  aggregateBeforeJoins: "Facts are grouped by their foreign key before they are joined.",

  // Planning a range of time, such as a year to date.
  mergeRangeSlices: "A range is merged from the states of its periods, and not from its facts.",
  runningWindows: "A running total is a window over those states, and not a join to each range.",
  deduplicateBeforeRanges: "Rows that count once are made distinct before they are joined to each range.",

  // Planning filters, joins and pages.
  filterThingsFirst: "A filter on the things of a balance applies before their latest readings are looked for.",
  eliminateJoins: "A foreign key is read in place of the key that it refers to, with no join.",
  dropImpliedFilters: "A filter on a grouped to-many dimension limits its groups, and is not tested on each fact too.",
  widenZonedBounds: "A filter on a time in a named zone adds a wider range on the bare column, for its index.",
  boundParentPeriods: "A query inside rows of periods adds a range on the bare time column, for its index.",
  skipSingleParentJoin: "The records of just one parent are not joined to the list of parents.",
  splitSeekRanges: "A page after a cursor reads each range of the index separately, in place of one OR.",

  // The mirror.
  denormalise: "The mirror keeps a large parent's numbers and times beside each of its facts.",
  eliminateMirrorJoins:
    "The mirror drops a join whose columns are denormalised, and makes one inner where every fact has its parent.",
  starJoins: "The mirror joins the small tables of a branch to each other before it joins them to the facts.",
} as const;

export type Rewrite = keyof typeof REWRITES;

export interface RewriteSettings {
  /** The rewrites that are switched off. @internal */
  readonly disabledRewrites?: readonly Rewrite[];
}

export function isEnabled({ disabledRewrites }: RewriteSettings, rewrite: Rewrite): boolean {
  return !disabledRewrites?.includes(rewrite);
}

export function checkRewrites({ disabledRewrites = [] }: RewriteSettings): void {
  const unknown = disabledRewrites.find((name) => !Object.hasOwn(REWRITES, name));
  if (unknown) throw badInput(`There is no rewrite ${quoted(unknown)}. ${choices(Object.keys(REWRITES))}`);
}
