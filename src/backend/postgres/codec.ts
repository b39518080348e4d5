import { clockText } from "../../common/span.ts";
import { arrayText } from "../../common/stored-text.ts";
import type { Codec } from "../codec.ts";
import { parameter } from "../sql/fragments.ts";

/** As PostgreSQL reads it, which has no year 0 and no sign. */
export function instantText(microseconds: bigint, zoned: boolean): string {
  const [, year = "", rest = ""] = /^([+-]?\d+)(.*)$/.exec(clockText(microseconds)) ?? [];
  const isBC = Number(year) < 1;
  return `${String(isBC ? 1 - Number(year) : Number(year)).padStart(4, "0")}${rest}${zoned ? "Z" : ""}${isBC ? " BC" : ""}`;
}

/** Stored text is PostgreSQL's own, so a single value needs no change. */
export const codec: Codec = {
  value: (text, type) => parameter(text, type?.databaseType),
  list: (texts, type) => parameter(arrayText(texts), `${type.databaseType}[]`),
  instant: (microseconds, type) => parameter(instantText(microseconds, type.kind === "timestamptz"), type.databaseType),
};
