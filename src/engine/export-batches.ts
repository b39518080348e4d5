// An export's rows with all of their nested lists, in batches that each fit the limit on rows.
import { CuboidError } from "../common/errors.ts";
import type { RootQuery } from "../query/types.ts";
import { withWholeLists } from "../query/whole-lists.ts";
import { Budget, type BudgetSettings } from "./budget.ts";
import type { Engine } from "./engine.ts";
import type { Node, Sized } from "./page.ts";
import { DEFAULT_BATCH_SIZE, declareOn } from "./row-cursor.ts";
import type { SessionOptions } from "./session.ts";

class Overfull extends CuboidError {
  constructor(maxRows: number) {
    super(
      "LIMIT_EXCEEDED",
      `One row of this export holds over ${maxRows} rows with its nested lists. Give those lists a first, export their rows at the root, or raise --max-rows.`,
    );
  }
}

/** Measures one batch, and tells its overflow from any other failure. */
class BatchBudget extends Budget {
  /** The batch's rows, at every depth. */
  size: number = 0;
  readonly #maxRows: number;

  constructor(settings: BudgetSettings) {
    super(settings);
    this.#maxRows = settings.maxRows;
  }

  override checkSize(rows: number): void {
    this.size = Math.max(this.size, rows);
    if (this.size > this.#maxRows) throw new Overfull(this.#maxRows);
  }

  /** Once one load has overflowed, its siblings must not go on fetching for a batch that is given up. */
  override countStatement(): void {
    this.checkSize(0);
    super.countStatement();
  }
}

/** Aims at half the limit, and at most doubles, so that a few light rows among heavy ones do not cause an overflow. */
function nextLength(length: number, { value, size }: Sized<Node[]>, maxRows: number): number {
  const fitting = Math.floor((value.length * maxRows) / (2 * size));
  return Math.max(1, Math.min(fitting, 2 * length, DEFAULT_BATCH_SIZE));
}

/**
 * Nothing is fetched ahead of the reader, and leaving the loop frees the connection. A batch that overflows is loaded
 * again in smaller ones: 1,000 artists with 300 tracks each go 250 at first, and then 415 at a time.
 */
export async function* exportBatches(
  engine: Engine,
  query: RootQuery,
  options: SessionOptions,
): AsyncGenerator<Sized<Node[]>> {
  const cursor = await declareOn(engine, withWholeLists(query), options);
  let length = DEFAULT_BATCH_SIZE;
  try {
    for (let more = true; more; ) {
      const waiting = await cursor.run(engine.backend.compiler.cursor.fetch(DEFAULT_BATCH_SIZE));
      more = waiting.length === DEFAULT_BATCH_SIZE;
      while (waiting.length > 0) {
        const [rows, budget] = [waiting.slice(0, length), new BatchBudget(engine.settings)];
        const nodes = await cursor.nodes(rows, budget).catch((error: unknown) => {
          if (error instanceof Overfull && rows.length > 1) return undefined;
          throw error;
        });
        if (!nodes) {
          length = Math.ceil(rows.length / 4);
          continue;
        }
        const batch = { value: nodes, size: budget.size };
        waiting.splice(0, rows.length);
        length = nextLength(length, batch, engine.settings.maxRows);
        yield batch;
      }
    }
  } finally {
    await cursor.close();
  }
}
