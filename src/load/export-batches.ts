// An export's rows with all of their nested lists, in batches that each fit the limits on rows and bytes.

import { CuboidError } from "../common/errors.ts";
import type { BudgetSettings } from "../execute/budget.ts";
import { Budget } from "../execute/budget.ts";
import { fetchFromCursor } from "../postgres/driver/statements.ts";
import type { Row } from "../postgres/statement.ts";
import type { RootQuery } from "../query/types.ts";
import { withWholeLists } from "../query/whole-lists.ts";
import type { QueryLoader } from "./loader.ts";
import type { Node, Sized } from "./page.ts";
import { DEFAULT_BATCH_SIZE, type DeclaredCursor, openDeclaredCursor } from "./row-cursor.ts";

/** A batch of several rows takes this share of the limit on a response at most, since several exports may run at once. */
const BATCH_SHARE = 1 / 8;
/** The rows of the first fetch, when nothing is known of their size. */
const FIRST_FETCH = 100;

class BatchOverflow extends CuboidError {
  constructor(most: string, flag: string) {
    super(
      "LIMIT_EXCEEDED",
      `One row of this export holds over ${most} with its nested lists. Give those lists a first, export their rows at the root, or raise ${flag}.`,
    );
  }
}

/** Measures one batch, and tells its overflow from any other failure. */
class BatchBudget extends Budget {
  /** The batch's rows, at every depth. */
  size: number = 0;
  readonly #maxRows: number;
  readonly #usualBytes: number;
  readonly #maxBytes: number;

  constructor({ context: { settings }, environment }: QueryLoader, length: number) {
    super(settings, environment.memory);
    this.#maxRows = settings.maxRows;
    this.#usualBytes = settings.maxResponseBytes * BATCH_SHARE;
    this.#maxBytes = length > 1 ? this.#usualBytes : settings.maxResponseBytes;
  }

  /** How much of its limit on rows or bytes the batch took, where 1 is all. */
  get fullness(): number {
    return Math.max(this.size / this.#maxRows, this.bytes / this.#usualBytes);
  }

  override checkSize(rows: number): void {
    this.size = Math.max(this.size, rows);
    if (this.size > this.#maxRows) throw new BatchOverflow(`${this.#maxRows} rows`, "--max-rows");
  }

  /** The rest of a statement's rows are dropped, since a cancel would end the export's snapshot. */
  override admit(bytes: number): boolean {
    this.countFetchedBytes(bytes);
    return this.bytes <= this.#maxBytes;
  }

  override checkBytes(): void {
    if (this.bytes > this.#maxBytes) throw new BatchOverflow(`${this.#maxBytes} bytes`, "--max-response-bytes");
    // Only one outsize row can get here. Ordinary batches are small, so no download breaks for what others hold.
    if (this.bytes > this.#usualBytes) super.checkBytes();
  }

  /** Once one load has overflowed, its siblings must not go on fetching for a batch that is given up. */
  override countStatement(): void {
    this.checkSize(0);
    this.checkBytes();
    super.countStatement();
  }
}

/** Aims at half the limit. Growth is bounded, so that a few light rows among heavy ones do not cause an overflow. */
function nextLength(length: number, fullness: number, most: number): number {
  return Math.max(1, Math.min(Math.floor(length / (2 * fullness)), most, DEFAULT_BATCH_SIZE));
}

/** The root's rows. A fetch that turns out too large is cut short, and the next starts where it was cut. */
async function* fetchedRows(settings: BudgetSettings, cursor: DeclaredCursor): AsyncGenerator<Row[]> {
  const maxBytes = settings.maxResponseBytes * BATCH_SHARE;
  for (let [count, position, more] = [FIRST_FETCH, 0, true]; more; ) {
    let [bytes, isCut] = [0, false];
    const rows = await cursor.run(fetchFromCursor(count), (size) => {
      isCut = bytes > 0 && bytes + size > maxBytes;
      bytes += size;
      return !isCut;
    });
    position += rows.length;
    if (isCut) await cursor.rewind(position);
    more = isCut || rows.length === count;
    count = nextLength(rows.length, bytes / maxBytes, 10 * count);
    yield rows;
  }
}

/**
 * Each batch as `render` makes it. Nothing is fetched ahead of the reader, and leaving the loop frees the connection.
 * A batch that overflows is loaded again in smaller ones.
 */
export async function* exportBatches<Rendered>(
  loader: QueryLoader,
  query: RootQuery,
  render: (nodes: readonly Node[]) => Rendered,
  onAsOf?: (asOf: string | null) => void,
): AsyncGenerator<Sized<Rendered> & { readonly length: number }> {
  const cursor = await openDeclaredCursor(loader, withWholeLists(query));
  onAsOf?.(cursor.asOf);
  let length = DEFAULT_BATCH_SIZE;
  try {
    for await (const waiting of fetchedRows(loader.context.settings, cursor)) {
      while (waiting.length > 0) {
        const rows = waiting.slice(0, length);
        const budget = new BatchBudget(loader, rows.length);
        let value: Rendered;
        try {
          value = await budget.during(async () => {
            const nodes = await cursor.nodes(rows, budget);
            return budget.shaped(() => render(nodes));
          });
        } catch (error) {
          if (!(error instanceof BatchOverflow) || rows.length === 1) throw error;
          length = Math.ceil(rows.length / 4);
          continue;
        }
        waiting.splice(0, rows.length);
        length = nextLength(rows.length, budget.fullness, 2 * length);
        yield { value, size: budget.size, length: rows.length };
      }
    }
  } finally {
    await cursor.close();
  }
}
