// What can be told from the text of the model's own SQL.
import { sql } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import type { Template } from "../types.ts";

/** The SQL and its parameters, with `name` written in the place of each reference. */
export function renderedTemplate<R>(
  template: Template<R>,
  name: (reference: R) => string = () => "0",
): { sql: string; params: unknown[] } {
  const chunks = template.map((part) => ("chunk" in part ? part.chunk : sql.raw(name(part.reference))));
  return new PgDialect().sqlToQuery(sql.join(chunks));
}

const TOKEN =
  /--.*|\/\*[\s\S]*?\*\/|\be'(?:[^'\\]|\\.)*'|'[^']*'|\$([a-z_]*)\$[\s\S]*?\$\1\$|"[^"]*"|[\p{L}_][\p{L}\p{N}_$]*|\S/giu;

const outerTokens: WeakMap<Template<unknown>, readonly string[]> = new WeakMap();

/** The template's tokens, without comments and without what is inside subqueries, which have rows of their own. */
function tokensOf(template: Template<unknown>): readonly string[] {
  const known = outerTokens.get(template);
  if (known) return known;
  const all = (renderedTemplate(template).sql.match(TOKEN) ?? [])
    .filter((token) => !/^(--|\/\*)/.test(token))
    .map((token) => (token.startsWith('"') ? token.slice(1, -1) : token.toLowerCase()));
  const kept: string[] = [];
  // The SQL is always written inside parentheses, so it can be a subquery itself.
  let depth = ["select", "with"].includes(all[0] ?? "") ? 1 : 0;
  for (const [index, token] of all.entries()) {
    if (depth > 0) depth += Number(token === "(") - Number(token === ")");
    else if (token === "(" && ["select", "with", "values"].includes(all[index + 1] ?? "")) depth = 1;
    else kept.push(token);
  }
  outerTokens.set(template, kept);
  return kept;
}

/** The names of the functions that the SQL calls outside any subquery. */
export function functionsCalled(template: Template<unknown>): string[] {
  return tokensOf(template).filter((_, index, tokens) => tokens[index + 1] === "(");
}

/** True when the SQL calls a window function outside any subquery, as `rank() over (…)` does. */
export function hasWindowFunction(template: Template<unknown>): boolean {
  return tokensOf(template).some((token, index, tokens) => token === "over" && tokens[index - 1] === ")");
}

/** True when the SQL may read tables that the model does not name. */
export function hasSubquery(template: Template<unknown>): boolean {
  return /\b(select|table)\b/i.test(renderedTemplate(template).sql);
}

/** True when the SQL may end inside a `--` comment, which would swallow what is written after it. */
export function hasLineComment(template: Template<unknown>): boolean {
  return renderedTemplate(template).sql.includes("--");
}
