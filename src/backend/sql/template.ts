import { Decimal } from "decimal.js";
import { type SQL, type SQLChunk, sql } from "drizzle-orm";
import type { Template } from "../../model/types.ts";
import { parameter } from "./fragments.ts";

/** A bare JavaScript value gets a type, or PostgreSQL would read 2.5 in `$1 * 60` as an integer and fail. */
function typed(chunk: unknown): SQL | undefined {
  if (typeof chunk === "number")
    return parameter(String(chunk), Number.isInteger(chunk) && Math.abs(chunk) < 2 ** 31 ? "integer" : "numeric");
  if (typeof chunk === "bigint" || Decimal.isDecimal(chunk)) return parameter(String(chunk), "numeric");
  return typeof chunk === "boolean" ? parameter(String(chunk), "boolean") : undefined;
}

export function templateSql(template: Template<SQL>): SQL {
  return sql.join(
    template.map((part): SQLChunk => ("chunk" in part ? (typed(part.chunk) ?? part.chunk) : part.reference)),
  );
}
