import { Decimal } from "decimal.js";
import type { SQLChunk } from "drizzle-orm";
import { type SQL, sql } from "drizzle-orm";
import { clockText } from "../../common/span.ts";
import type { Template } from "../../model/types.ts";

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

export function refusedIf(isPassed: SQL, message: string): SQL {
  return sql`(case when ${isPassed} then ${parameter(`[cuboid: ${message}]`, "text")} else 'true' end)::boolean`;
}

export function refusalIn(errorText: string): string | undefined {
  return /\[cuboid: (.*)\]/.exec(errorText)?.[1];
}

/** Text written into a statement that cannot take it as a parameter, or should not wait for a parameter's type. */
export function literal(text: string): string {
  return `E'${text.replace(/['\\]/g, "$&$&")}'`;
}

export function quotedName(identifier: string): string {
  return `"${identifier.replaceAll('"', '""')}"`;
}

export function nameSql(identifier: string): SQL {
  return sql.raw(quotedName(identifier));
}

/** A time as PostgreSQL reads it, with no year 0 and no sign. */
export function instantText(microseconds: bigint, zoned: boolean): string {
  const [, year = "", rest = ""] = /^([+-]?\d+)(.*)$/.exec(clockText(microseconds)) ?? [];
  const isBC = Number(year) < 1;
  return `${String(isBC ? 1 - Number(year) : Number(year)).padStart(4, "0")}${rest}${zoned ? "Z" : ""}${isBC ? " BC" : ""}`;
}

/** Words that would be legal without quotes after `as` or a dot, but would read as the start of a clause. */
const CLAUSE_WORDS: readonly string[] = [
  "select",
  "from",
  "to",
  "where",
  "group",
  "order",
  "limit",
  "end",
  "and",
  "or",
];

/** A column's name after `as` or a dot, where even a keyword needs no quotes. */
export function columnIdentifier(identifier: string): SQL {
  const isPlain = /^[a-z_][a-z\d_]*$/.test(identifier) && !CLAUSE_WORDS.includes(identifier);
  return isPlain ? sql.raw(identifier) : nameSql(identifier);
}

/** A step's or a table's name. No keyword starts with an underscore, so the planner's own names need no quotes. */
export function tableIdentifier(identifier: string): SQL {
  return /^_[a-z\d_]*$/.test(identifier) ? sql.raw(identifier) : nameSql(identifier);
}

export function list(parts: readonly SQL[], separator = ", "): SQL {
  return sql.join([...parts], sql.raw(separator));
}

/** Only for numbers that shape a statement. Values are parameters. */
export function integer(value: number): SQL {
  if (!Number.isSafeInteger(value)) throw new Error(`${value} cannot be written into SQL.`);
  return sql.raw(value < 0 ? `(${value})` : String(value));
}

export function castTo(of: SQL, type: string): SQL {
  return sql`(${of})::${sql.raw(type)}`;
}

export function parameter(text: string | null, type?: string): SQL {
  return type === undefined ? sql`${sql.param(text)}` : sql`${sql.param(text)}::${sql.raw(type)}`;
}
