import { type DocumentNode, type GraphQLSchema, validate } from "graphql";
import { z } from "zod";
import { badInput } from "../common/errors.ts";
import type { Engine } from "../engine.ts";
import type { SessionOptions } from "../execute/request.ts";
import { wholeResultOf } from "../graphql/execute/operation.ts";
import { csvFormat, ndjsonFormat } from "../graphql/execute/row-formats.ts";
import { exportBatches } from "../load/export-batches.ts";
import { type CsvOptions, csvPieces } from "../pivot/output/csv.ts";
import { htmlPagePieces } from "../pivot/output/html.ts";
import { joinedWithin } from "../pivot/output/pieces.ts";
import { pivotToXlsx } from "../pivot/output/xlsx.ts";
import { choiceInput } from "../query/input.ts";
import { checkArguments } from "./argument-size.ts";
import type { SentOperation } from "./documents.ts";
import { downloadHeaders, rowStream } from "./download.ts";
import { bodyTooLarge, checkVariables, type RequestLimits } from "./limits.ts";

interface ExportContext {
  readonly engine: Engine;
  readonly schema: GraphQLSchema;
  readonly limits: RequestLimits;
  readonly session: SessionOptions;
  documentOf(operation: SentOperation): DocumentNode;
  onFailure(error: unknown): void;
}

const object = z.record(z.string(), z.unknown());
const operationForm = z.object({
  query: z.string().optional(),
  documentId: z.string().optional(),
  doc_id: z.string().optional(),
  variables: object.nullish(),
  operationName: z.string().nullish(),
  extensions: object.optional(),
  notes: z.array(z.string()).max(50).optional(),
});

async function bodyText(request: Request, limits: RequestLimits): Promise<string> {
  const chunks: Uint8Array[] = [];
  const reader = request.body?.getReader();
  for (let size = 0, part = await reader?.read(); part && !part.done; part = await reader?.read()) {
    size += part.value.length;
    if (size > limits.maxBodyBytes) throw bodyTooLarge(limits);
    chunks.push(part.value);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

async function operationOf(
  request: Request,
  search: URLSearchParams,
  limits: RequestLimits,
): Promise<z.output<typeof operationForm>> {
  const text = request.method === "POST" ? await bodyText(request, limits) : undefined;
  const json = (name: string): unknown => JSON.parse(search.get(name) ?? "{}");
  try {
    const fromUrl = (): unknown => ({
      ...Object.fromEntries(search),
      variables: json("variables"),
      extensions: json("extensions"),
      notes: search.getAll("note"),
    });
    return operationForm.parse(text === undefined ? fromUrl() : JSON.parse(text));
  } catch {
    throw badInput(
      'An export takes a GraphQL request: POST the JSON { "query": "…", "variables": { … } }, or put those in the URL.',
    );
  }
}

function csvOptions(search: URLSearchParams): CsvOptions {
  const flag = (name: string, unset: string): boolean =>
    choiceInput(search.get(name) ?? unset, name, ["true", "false"]) === "true";
  const separator = search.get("separator") ?? undefined;
  return {
    bom: flag("bom", "true"),
    decimalComma: flag("decimalComma", "false"),
    separator: separator === "tab" ? "\t" : separator,
  };
}

export async function serveExport(request: Request, context: ExportContext): Promise<Response> {
  const { engine, schema, limits, session } = context;
  if (request.method !== "GET" && request.method !== "POST")
    return new Response(null, { status: 405, headers: { Allow: "GET, POST" } });
  const search = new URL(request.url).searchParams;
  const operation = await operationOf(request, search, limits);
  checkVariables([operation.variables], engine.settings);
  const document = context.documentOf(operation);
  checkArguments([{ document, variables: operation.variables }], limits);
  const [invalid] = validate(schema, document, undefined, { maxErrors: 1 });
  if (invalid) throw invalid;
  const whole = wholeResultOf({
    schema,
    document,
    variableValues: operation.variables,
    operationName: operation.operationName,
  });
  if (!whole)
    throw badInput("An export needs one root field: a pivot, or a cube or entity with only nodes { … } selected.");

  const { result } = whole;
  const format = choiceInput(
    search.get("format") ?? "csv",
    "format",
    result.kind === "pivot" ? (["csv", "html", "xlsx"] as const) : (["csv", "ndjson"] as const),
  );
  const headers = downloadHeaders(search.get("filename") || whole.name, format);
  const noteAsOf = (asOf?: string | null): void => {
    if (asOf) headers["Cuboid-As-Of"] = asOf;
  };
  const csv = csvOptions(search);
  if (result.kind === "rows") {
    const rowFormat = format === "csv" ? csvFormat(result, csv) : ndjsonFormat(result);
    const batches = exportBatches(engine.loader(session), result.query, rowFormat.batch, noteAsOf);
    return new Response(await rowStream(rowFormat.start, batches, context.onFailure), { headers });
  }
  const loader = engine.loader(session);
  const body = await loader.budget.during(async () => {
    const pivot = await result.fetch(loader);
    noteAsOf(pivot.asOf);
    if (format === "xlsx") return new Uint8Array(await pivotToXlsx(pivot, { notes: operation.notes }));
    const options = { drillUrl: search.get("drillUrl") };
    return joinedWithin(loader.budget, format === "csv" ? csvPieces(pivot, csv) : htmlPagePieces(pivot, options));
  });
  return new Response(body, { headers });
}
