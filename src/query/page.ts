import { badInput, CuboidError } from "../model/errors.ts";
import type { Context } from "./context.ts";
import { type CursorCodec, cursorCodec, type Position } from "./cursor.ts";
import { integerInput } from "./input.ts";
import { orderName, type Sort } from "./sort.ts";
import type { PageArguments } from "./types.ts";

export interface PageRequest {
  /** Infinity for all of a stream. */
  readonly size: number;
  /** How many rows to fetch: one more than a page, to tell whether there is a next. */
  readonly fetchSize?: number;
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
  page: PageArguments,
): PageRequest {
  const [first, last, after, before] = [
    page.first ?? undefined,
    page.last ?? undefined,
    page.after ?? undefined,
    page.before ?? undefined,
  ];
  if (first !== undefined && last !== undefined) throw badInput("first and last cannot be combined. Use one of them.");
  const [name, asked] = last === undefined ? ["first", first] : ["last", last];
  const size =
    asked === undefined
      ? page.stream
        ? Infinity
        : settings.defaultPageSize
      : integerInput(asked, name, 0, Number.MAX_SAFE_INTEGER);
  if (size > settings.maxPageSize && !page.stream) {
    throw new CuboidError(
      "LIMIT_EXCEEDED",
      `${name} is ${size}, but a page holds at most ${settings.maxPageSize} rows. Page with a cursor, or export.`,
    );
  }
  const cursors = cursorCodec(orderName(owner, sorts), sorts.length);
  return {
    size,
    fetchSize: page.stream ? asked : size + 1,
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
