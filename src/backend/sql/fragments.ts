import { type SQL, sql } from "drizzle-orm";

export function name(identifier: string): SQL {
  return sql.raw(`"${identifier.replaceAll('"', '""')}"`);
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
  return isPlain ? sql.raw(identifier) : name(identifier);
}

/** A step's or a table's name. No keyword starts with an underscore, so the planner's own names need no quotes. */
export function tableIdentifier(identifier: string): SQL {
  return /^_[a-z\d_]*$/.test(identifier) ? sql.raw(identifier) : name(identifier);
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
