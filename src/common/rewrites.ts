// The rewrites that make a statement faster and change no answer. Tests switch each off by its name, to show both.
import { badInput, choices, quoted } from "./errors.ts";

export const REWRITES = {
  sharePriorScan: "A growth reads the scan that its row and its prior share, where the filter shows whole periods.",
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
