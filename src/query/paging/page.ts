import { badInput, CuboidError } from "../../common/errors.ts";
import type { Context } from "../context.ts";
import { integerInput } from "../input.ts";
import type { PageArguments } from "../types.ts";
import { type CursorCodec, cursorCodec, type Position } from "./cursor.ts";
import { orderName, type Sort } from "./sort.ts";

export interface ListArguments extends PageArguments {
  /** For a list inside an export's row: all of it, or its `first` or `last`. Only the limit on a batch's rows holds. */
  readonly unpaged?: boolean;
}

export interface PageRequest {
  /** Infinity for all of a stream, or of an unpaged list. */
  readonly size: number;
  /** How many rows to fetch: one more than a page, to tell whether there is a next. Unset for all of them. */
  readonly fetchSize?: number;
  /** The rows are read a batch at a time, or bounded by whoever asked, so the statement needs no limit of its own. */
  readonly isStream: boolean;
  readonly fromEnd: boolean;
  readonly after?: Position;
  readonly before?: Position;
  readonly offset: number;
  readonly cursors: CursorCodec;
}

export function resolvePage(
  { settings }: Context,
  owner: string,
  sorts: readonly Sort<unknown>[],
  page: ListArguments,
): PageRequest {
  const [first, last] = [page.first ?? undefined, page.last ?? undefined];
  const [after, before] = [page.after ?? undefined, page.before ?? undefined];
  if (first !== undefined && last !== undefined) throw badInput("first and last cannot be combined. Use one of them.");
  const [name, asked] = last === undefined ? ["first", first] : ["last", last];
  const isPaged = !page.stream && !page.unpaged;
  const defaultSize = isPaged ? settings.defaultPageSize : Infinity;
  const size = asked === undefined ? defaultSize : integerInput(asked, name, 0, Number.MAX_SAFE_INTEGER);
  if (size > settings.maxPageSize && isPaged) {
    throw new CuboidError(
      "LIMIT_EXCEEDED",
      `${name} is ${size}, but a page holds at most ${settings.maxPageSize} rows. Page with a cursor, or export.`,
    );
  }
  const cursors = cursorCodec(orderName(owner, sorts), sorts.length);
  return {
    size,
    fetchSize: page.stream || size === Infinity ? asked : size + 1,
    isStream: page.stream ?? false,
    // `before` alone asks for the rows just before it.
    fromEnd:
      last !== undefined ||
      (first === undefined && before !== undefined && after === undefined && Number.isFinite(size)),
    after: after === undefined ? undefined : cursors.decode(after, "after"),
    before: before === undefined ? undefined : cursors.decode(before, "before"),
    offset: integerInput(page.offset ?? 0, "offset", 0, Number.MAX_SAFE_INTEGER),
    cursors,
  };
}
