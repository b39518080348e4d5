import { z } from "zod";
import type { Row } from "../../postgres/statement.ts";

const stateForm = z.object({
  cuboid: z.literal(1),
  cube: z.string(),
  rollup: z.string(),
  /** The periods before this time were over at the last refresh. In microseconds since 1970; it never moves back. */
  through: z.string().regex(/^-?\d+$/),
  rows: z.number(),
  refreshedAt: z.string(),
  /** Set if the table holds the later periods too, and all of it as the facts stood at one moment. */
  whole: z
    .object({
      /** Tells one refresh from another. */
      id: z.string(),
      /** PostgreSQL's counts of writes to its tables just before that moment. */
      writeCounts: z.string().optional(),
      /** How many facts lay before the periods that the next refresh computes again. */
      olderFacts: z.number(),
      /** The highest key of a fact, if that is a whole number. */
      lastKey: z.string().optional(),
    })
    .optional(),
});

/** Kept in the table's comment, so that it commits and replicates with the rows. */
export type RollupState = z.output<typeof stateForm>;

export function statesByTable(rows: readonly Row[]): Map<string, RollupState> {
  const states = new Map<string, RollupState>();
  for (const [table, comment] of rows) {
    try {
      if (table && comment) states.set(table, stateForm.parse(JSON.parse(comment)));
    } catch {
      // Not a table of ours, or one of a later format.
    }
  }
  return states;
}
