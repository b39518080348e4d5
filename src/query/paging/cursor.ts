// Cursor format 1: Base64url of the JSON `[1, check, ...sort keys]`. Keys are PostgreSQL's own text, or null.
// `check` is a digest of the order and the keys, so a cursor of another order, or an edited one, is refused.
import { createHash } from "node:crypto";
import { CuboidError } from "../../common/errors.ts";

const VERSION = 1;
const LONGEST = 100_000;

export type Position = readonly (string | null)[];

function digest(text: string): string {
  return createHash("sha256").update(text).digest("base64url").slice(0, 11);
}

export interface CursorCodec {
  encode(position: Position): string;
  decode(cursor: unknown, name: string): Position;
}

function parsed(cursor: unknown): unknown[] {
  if (typeof cursor !== "string" || cursor.length > LONGEST) return [];
  try {
    const value: unknown = JSON.parse(Buffer.from(cursor, "base64url").toString());
    return Array.isArray(value) ? value : [];
  } catch {
    return [];
  }
}

export function cursorCodec(order: string, keyCount: number): CursorCodec {
  const orderDigest = digest(order);
  const checkOf = (position: Position): string => digest(orderDigest + JSON.stringify(position));
  return {
    encode: (position) => Buffer.from(JSON.stringify([VERSION, checkOf(position), ...position])).toString("base64url"),
    decode(cursor, name) {
      const [version, check, ...keys] = parsed(cursor);
      const position = keys.filter((key) => key === null || typeof key === "string");
      if (
        version === VERSION &&
        keys.length === keyCount &&
        position.length === keyCount &&
        check === checkOf(position)
      )
        return position;
      throw new CuboidError(
        "BAD_CURSOR",
        `"${name}" is not a cursor of this order. Pass one from a page with the same groupBy and orderBy, or leave it out to start again.`,
      );
    },
  };
}
