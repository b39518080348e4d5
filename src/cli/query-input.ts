import { existsSync } from "node:fs";
import { type ExecutionArgs, GraphQLError, parse, Source, validate } from "graphql";
import { badInput } from "../common/errors.ts";
import type { Engine } from "../engine.ts";
import { wholeResultOf } from "../graphql/execute/operation.ts";
import type { RowsResult, WholeResult } from "../graphql/read/whole-result.ts";
import { createWatchedSchema } from "../graphql/schema/schema.ts";
import { readSavedQuery } from "../library/saved-query.ts";
import { isNumeric } from "../model/value-type.ts";
import { parseJson, readText } from "../project/read-text.ts";
import { isPlainObject, objectInput } from "../query/input.ts";
import type { RootQuery } from "../query/types.ts";

export interface QueryInput {
  /** Set for a GraphQL document. */
  readonly execution?: ExecutionArgs;
  /** Set when the answer is one table. */
  readonly result?: WholeResult;
  /** Notes on what the printed answer lacks. For a GraphQL document, they are only known once it has run. */
  readonly omissions: ReadonlySet<string>;
}

function savedResult({ model }: Engine, query: RootQuery): RowsResult {
  const cube = "cube" in query ? model.cubes.get(query.cube) : undefined;
  const entity = "entity" in query ? model.entities.get(query.entity) : undefined;
  const columns = Object.entries(query.select ?? {}).map(([alias, field]) => {
    const isValue = "dimension" in field && !field.select;
    const member =
      "metric" in field
        ? cube?.metrics.get(field.metric)
        : isValue
          ? cube?.attributes.get(field.dimension)
          : "field" in field
            ? entity?.fields.get(field.field)
            : undefined;
    return { path: [alias], isNumber: member !== undefined && isNumeric(member.type) };
  });
  if (columns.length === 0) throw badInput('The query selects nothing. Add "select": { "name": { "metric": "…" } }.');
  return { kind: "rows", query, columns, shape: (nodes) => nodes };
}

function savedOmissions(query: RootQuery): Set<string> {
  const beside = "cube" in query ? { totals: query.totals } : { around: query.around };
  const asked = Object.entries(beside).flatMap(([name, parts]) => (Object.keys(parts ?? {}).length > 0 ? [name] : []));
  return new Set(
    [...asked, ...(query.totalCount ? ["totalCount"] : [])].map(
      (name) => `A saved query prints its rows alone, without its ${name}. Ask for that in GraphQL.`,
    ),
  );
}

function documentInput(engine: Engine, source: Source, variables: unknown, operationName: unknown): QueryInput {
  const omissions = new Set<string>();
  const schema = createWatchedSchema(engine, (list) =>
    omissions.add(
      `${list} has more than the ${engine.settings.defaultPageSize} rows printed. Give it first, or ask for one root field with only nodes, which prints whole.`,
    ),
  );
  try {
    const document = parse(source);
    const [invalid] = validate(schema, document);
    if (invalid) throw invalid;
    const variableValues = objectInput(variables ?? {}, "variables");
    const execution = {
      schema,
      document,
      variableValues,
      operationName: typeof operationName === "string" ? operationName : undefined,
    };
    return { execution, result: wholeResultOf(execution)?.result, omissions };
  } catch (error) {
    throw error instanceof GraphQLError ? badInput(error.toString()) : error;
  }
}

/** A GraphQL document, a GraphQL request as JSON, or a query that the library saved. `file` may be that text itself. */
export async function readQuery(
  engine: Engine,
  file: string,
  flags: { variables?: string; operation?: string },
): Promise<QueryInput> {
  const isInline = /\{.*\}/s.test(file) && !existsSync(file);
  const name = isInline ? "The query" : file === "-" ? "Standard input" : file;
  const text = isInline ? file : await readText(file);
  if (text.trim() === "") throw badInput(`${name} is empty. Give it a GraphQL or JSON query.`);
  const variables = flags.variables === undefined ? undefined : parseJson(flags.variables, "--variables");
  if (!/^\s*\{\s*"/.test(text)) return documentInput(engine, new Source(text, name), variables, flags.operation);
  const json = parseJson(text, name);
  if (isPlainObject(json) && typeof json.query === "string") {
    return documentInput(
      engine,
      new Source(json.query, name),
      variables ?? json.variables,
      flags.operation ?? json.operationName,
    );
  }
  const saved = readSavedQuery(json);
  return { result: savedResult(engine, saved), omissions: savedOmissions(saved) };
}
