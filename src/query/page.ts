import { badInput, CuboidError } from "../model/errors.ts";
import type { Context } from "./context.ts";
import { type CursorCodec, cursorCodec, type Position } from "./cursor.ts";
import { integerInput } from "./input.ts";
import { orderName, type Sort } from "./sort.ts";
import type { PageArguments } from "./types.ts";

export interface PageRequest {
  /** Infinity in a stream, whose settings lift the limits on pages. */
  readonly size: number;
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
  const size = asked === undefined ? settings.defaultPageSize : integerInput(asked, name, 0, Number.MAX_SAFE_INTEGER);
  if (size > settings.maxPageSize) {
    throw new CuboidError(
      "LIMIT_EXCEEDED",
      `${name} is ${size}, but a page holds at most ${settings.maxPageSize} rows. Page with a cursor, or export.`,
    );
  }
  const cursors = cursorCodec(orderName(owner, sorts), sorts.length);
  return {
    size,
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
