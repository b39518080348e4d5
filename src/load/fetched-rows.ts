// From a statement's rows to each parent's page.

import type { ColumnRole } from "../plan/column-ids.ts";
import { columnId } from "../plan/column-ids.ts";
import type { Select } from "../plan/nodes.ts";
import { PARENT, PRESENT, TOTAL_COUNT } from "../plan/paging/pager.ts";
import type { Row } from "../postgres/statement.ts";
import type { PageRequest } from "../query/paging/page.ts";

import type { Node, Page, Sized } from "./page.ts";

/** Finds a statement's columns by name. */
export class ResultColumns {
  readonly #indexes: ReadonlyMap<string, number>;

  constructor({ columns }: Select) {
    this.#indexes = new Map(Object.keys(columns).map((name, index) => [name, index]));
  }

  /** -1 for a column that the statement lacks. */
  index(name: string): number {
    return this.#indexes.get(name) ?? -1;
  }

  /** The indexes of all the columns of one role. */
  numbered(role: ColumnRole): number[] {
    const found: number[] = [];
    while (this.#indexes.has(columnId(role, found.length))) found.push(this.index(columnId(role, found.length)));
    return found;
  }

  /** The rows of each parent. */
  split(rows: readonly Row[], parents: number): (readonly Row[])[] {
    const parent = this.index(PARENT);
    if (parent < 0) return [rows];
    const groups = Array.from({ length: parents }, (): Row[] => []);
    for (const row of rows) groups[Number(row[parent]) - 1]?.push(row);
    return groups;
  }
}

export function pick(row: Row, indexes: readonly number[]): (string | null)[] {
  return indexes.map((index) => row[index] ?? null);
}

export interface FetchedPage extends Omit<Page, "nodes"> {
  readonly rows: readonly Row[];
  /** Any row of the parent: each carries its totals. */
  readonly summary?: Row;
}

/** One parent's fetched rows as a page: without the extra row, and in the order asked for. */
export function fetchedPageOf(
  fetched: readonly Row[],
  layout: ResultColumns,
  page: PageRequest,
  hasRows: boolean,
): FetchedPage {
  const [present, count] = [layout.index(PRESENT), layout.index(TOTAL_COUNT)];
  const [summary] = fetched;
  const all = !hasRows || (present >= 0 && summary?.[present] === null) ? [] : fetched;
  const hasMore = all.length > page.size;
  const rows = page.fromEnd ? all.slice(0, page.size).reverse() : all.slice(0, page.size);
  const hasSkipped = (page.fromEnd ? page.before : page.after) !== undefined || page.offset > 0;
  const sortKeys = layout.numbered("sort");
  return {
    rows,
    summary,
    cursorAt: (index) => page.cursors.encode(pick(rows[index] ?? [], sortKeys)),
    hasNextPage: page.fromEnd ? hasSkipped : hasMore,
    hasPreviousPage: page.fromEnd ? hasMore : hasSkipped,
    totalCount: count < 0 ? undefined : Number(summary?.[count] ?? 0),
  };
}

/** Reads all parents' rows as one batch, and hands each parent its own nodes. */
export async function pagesOf(
  fetchedPages: readonly FetchedPage[],
  read: (rows: readonly Row[]) => Promise<{ nodes: Node[]; sizes: number[] }>,
): Promise<Sized<Page>[]> {
  const { nodes, sizes } = await read(
    fetchedPages.length === 1 && fetchedPages[0] ? fetchedPages[0].rows : fetchedPages.flatMap(({ rows }) => rows),
  );
  let start = 0;
  return fetchedPages.map(({ rows, summary: _, ...page }) => {
    const [from, to] = [start, start + rows.length];
    start = to;
    return {
      value: { ...page, nodes: nodes.slice(from, to) },
      size: sizes.slice(from, to).reduce((sum, size) => sum + size, 0),
    };
  });
}
