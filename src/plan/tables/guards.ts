// Row policies inside the model's own SQL: each table that it names is shadowed by that table's visible rows.

import { Column, is, type SQLChunk, sql } from "drizzle-orm";
import { getTableConfig, PgTable } from "drizzle-orm/pg-core";
import { ModelError } from "../../common/errors.ts";
import { columnOfSource } from "../../model/drizzle/source.ts";
import { renderedTemplate } from "../../model/drizzle/sql-text.ts";
import type { Entity, Template } from "../../model/types.ts";
import type { Cte, Expr } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { operandRows } from "./entity-rows.ts";

interface Guarded {
  readonly template: Template<Expr>;
  readonly guards: readonly Cte[];
}

interface PolicedTable {
  readonly entity: Entity;
  readonly schema?: string;
  readonly name: string;
}

function textOf(template: Template<Expr>): string {
  return renderedTemplate(template).sql.toLowerCase().replaceAll('"', "");
}

function mentions(text: string, name: string): boolean {
  const literal = name.toLowerCase().replace(/[^\p{L}\p{N}_]/gu, (mark) => (mark === "." ? "\\s*\\.\\s*" : "."));
  return new RegExp(`(?<![\\p{L}\\p{N}_])${literal}(?![\\p{L}\\p{N}_])`, "u").test(text);
}

/** Only a name without its schema can be shadowed. */
function unqualified(chunk: SQLChunk, { entity, schema, name }: PolicedTable): SQLChunk {
  if (is(chunk, PgTable)) {
    const table = getTableConfig(chunk);
    return table.name === name && table.schema === schema ? sql.identifier(name) : chunk;
  }
  const own = is(chunk, Column) ? columnOfSource(entity, chunk) : undefined;
  return own ? sql`${sql.identifier(name)}.${sql.identifier(own.databaseName)}` : chunk;
}

export function guarded(planning: PlanContext, original: Template<Expr>): Guarded {
  const policed = [...planning.context.model.entities.values()].flatMap((entity): PolicedTable[] =>
    entity.policy && entity.source.kind === "table" && !planning.openPolicies.includes(entity)
      ? [{ ...entity.source, entity }]
      : [],
  );
  const text = policed.length > 0 ? textOf(original) : "";
  const named = /\b(select|table)\b/.test(text) ? policed.filter(({ name }) => mentions(text, name)) : [];
  let template = original;
  const guards = new Map<string, Cte & { schema?: string }>();
  for (const table of named) {
    const { entity, schema, name } = table;
    if (
      schema !== undefined &&
      !mentions(text, `${schema}.${name}`) &&
      named.some((other) => other.name === name && other.schema !== schema)
    )
      continue;
    template = template.map((part) => ("chunk" in part ? { chunk: unqualified(part.chunk, table) } : part));
    const rival = guards.get(name);
    if (mentions(textOf(template), `${schema ?? "public"}.${name}`) || (rival && rival.schema !== schema)) {
      throw new ModelError(
        `SQL in the model names ${name} with its schema, which would pass the policy on ${entity.name}. Interpolate the Drizzle table, and read one table of that name.`,
      );
    }
    guards.set(name, { name, schema, rows: operandRows(planning, entity) });
  }
  return { template, guards: [...guards.values()] };
}
