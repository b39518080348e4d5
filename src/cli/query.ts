import { once } from "node:events";
import { Command, Option } from "commander";
import { execute } from "graphql";
import { badInput, CuboidError } from "../common/errors.ts";
import { plainText } from "../common/format.ts";
import { jsonSize } from "../common/json.ts";
import type { Engine } from "../engine.ts";
import type { SessionOptions } from "../execute/request.ts";
import { csvFormat, ndjsonFormat, type RowFormat } from "../graphql/execute/row-formats.ts";
import type { RowsResult } from "../graphql/read/whole-result.ts";
import { valueAt } from "../graphql/read/whole-result.ts";
import { exportBatches } from "../load/export-batches.ts";
import type { Node } from "../load/page.ts";
import { type CsvOptions, pivotToCsv } from "../pivot/output/csv.ts";
import { columnName, cornerTitles, headingsOf, metricTitle } from "../pivot/output/headings.ts";
import type { Pivot } from "../pivot/types.ts";
import type { Statement } from "../postgres/statement.ts";
import { showProgress } from "../project/terminal.ts";
import { type EngineFlags, withEngine, withEngineOptions } from "./engine-options.ts";
import { modelOption } from "./options.ts";
import { type QueryInput, readQuery } from "./query-input.ts";
import { type CallerFlags, callerFrom, withCallerOptions } from "./token-options.ts";

/** A longer cell, such as a nested list, overflows its column. Padding every other row to it could take gigabytes. */
const WIDEST_COLUMN = 500;

/** Control characters are shown escaped, so that a stored value cannot drive the terminal. */
function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (mark) => `\\x${mark.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** Aligned columns. `isNumber` puts a column to the right. */
export function textTable(
  header: readonly string[],
  rows: readonly (readonly string[])[],
  isNumber: (column: number) => boolean = () => false,
): string {
  const lines = [header, ...rows].map((row) => row.map(printable));
  const widths = header.map((_, column) =>
    Math.min(
      WIDEST_COLUMN,
      lines.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
    ),
  );
  lines.splice(
    1,
    0,
    widths.map((width) => "-".repeat(width)),
  );
  const aligned = (text: string, column: number): string =>
    isNumber(column) ? text.padStart(widths[column] ?? 0) : text.padEnd(widths[column] ?? 0);
  return lines.map((row) => `${row.map(aligned).join("  ").trimEnd()}\n`).join("");
}

interface QueryFlags extends EngineFlags, CallerFlags, CsvOptions {
  readonly model: string;
  readonly format: "table" | "csv" | "json" | "ndjson";
  readonly sql?: boolean;
  readonly variables?: string;
  readonly operation?: string;
}

async function write(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, "drain");
}

function statementText({ text, values }: Statement): string {
  return `${text.trimEnd()};\n${values.map((value, index) => `-- $${index + 1} = ${JSON.stringify(value)}\n`).join("")}`;
}

function pivotTable(pivot: Pivot): string {
  const corner = cornerTitles(pivot);
  const rows = pivot.rows.map((row) => [
    ...headingsOf(row, pivot.rowDimensions.length),
    ...metricTitle(pivot, row),
    ...row.cells.map(({ formatted }) => formatted),
  ]);
  return textTable(
    [...corner, ...pivot.columns.map((column) => columnName(pivot, column))],
    rows,
    (column) => column >= corner.length,
  );
}

function jsonFormat({ shape }: RowsResult): RowFormat {
  let written = 0;
  return {
    start: "[",
    batch: (nodes) =>
      shape(nodes)
        .map((row) => `${written++ > 0 ? "," : ""}\n${JSON.stringify(row)}`)
        .join(""),
  };
}

async function printRows(
  engine: Engine,
  result: RowsResult,
  flags: QueryFlags,
  session: SessionOptions,
): Promise<void> {
  const { columns } = result;
  const formats = { table: undefined, csv: csvFormat, json: jsonFormat, ndjson: ndjsonFormat };
  const format = formats[flags.format]?.(result, flags);
  const tableRows: string[][] = [];
  let [count, tableSize, tableBytes, start] = [0, 0, 0, format?.start ?? ""];
  const render = (nodes: readonly Node[]): string | string[][] =>
    format?.batch(nodes) ?? result.shape(nodes).map((row) => columns.map((column) => plainText(valueAt(row, column))));
  for await (const { value, size, length } of exportBatches(engine.loader(session), result.query, render)) {
    count += length;
    if (typeof value === "string") await write(start + value);
    else {
      tableRows.push(...value);
      tableSize += size;
      tableBytes += jsonSize(value);
    }
    const { maxRows, maxResponseBytes } = engine.settings;
    if (tableSize > maxRows || tableBytes > maxResponseBytes)
      throw new CuboidError(
        "LIMIT_EXCEEDED",
        `A table holds ${maxRows} rows at most, with those of its nested lists, and ${maxResponseBytes} bytes. Use --format csv.`,
      );
    start = "";
    if (!format || !process.stdout.isTTY) showProgress(`${count.toLocaleString("en")} rows`);
  }
  showProgress("");
  if (format) await write(start + (flags.format === "json" ? "\n]\n" : ""));
  else
    await write(
      textTable(
        columns.map(({ path }) => path.join(".")),
        tableRows,
        (index) => columns[index]?.isNumber ?? false,
      ),
    );
}

async function responseOf({ execution }: QueryInput, session: SessionOptions): Promise<string> {
  const { data, errors = [] } = execution ? await execute({ ...execution, contextValue: session }) : { data: null };
  if (errors[0]) throw badInput(errors[0].message);
  return `${JSON.stringify(data, null, 2)}\n`;
}

async function printAnswer(
  engine: Engine,
  input: QueryInput,
  flags: QueryFlags,
  session: SessionOptions,
): Promise<void> {
  const { result } = input;
  if (result?.kind === "rows") return printRows(engine, result, flags, session);
  if (result && (flags.format === "table" || flags.format === "csv")) {
    const pivot = await result.fetch(engine.loader(session));
    return write(flags.format === "csv" ? pivotToCsv(pivot, flags) : pivotTable(pivot));
  }
  if (flags.format === "csv")
    throw badInput(
      "CSV needs one root field: a pivot, or a cube or entity with only nodes { … } selected. Use --format json.",
    );
  return write(await responseOf(input, session));
}

async function runQuery(engine: Engine, file: string, flags: QueryFlags): Promise<void> {
  const session = { caller: callerFrom(flags) };
  const input = await readQuery(engine, file, flags);
  const { result } = input;
  if (flags.sql && result?.kind === "rows") {
    return write(statementText(await engine.loader(session).statementFor(result.query)));
  }
  if (flags.sql) {
    // Later statements depend on what earlier ones return, so the query is run.
    engine.listeners.add(({ statement }) => process.stdout.write(`${statementText(statement)}\n`));
    await responseOf(input, session);
    return;
  }
  await printAnswer(engine, input, flags, session);
  for (const omission of input.omissions) console.error(`cuboid: ${omission}`);
}

export function queryCommand(): Command {
  const command = new Command("query")
    .description("run a GraphQL or JSON query and print its answer")
    .argument("[query]", "the query's text, or its file; standard input unless given", "-")
    .addOption(modelOption())
    .addOption(
      new Option("--format <format>", "how to print it; what is not one table is printed as JSON")
        .choices(["table", "csv", "json", "ndjson"])
        .default("table"),
    )
    .option("--sql", "print the SQL")
    .option("--variables <json>", "the document's variables")
    .option("--operation <name>", "which of the document's operations")
    .option("--bom", "start CSV with a byte-order mark, for Excel")
    .option("--separator <character>", "the CSV separator")
    .option("--decimal-comma", "write 1,5 in CSV");
  return withEngineOptions(withCallerOptions(command)).action((file: string, flags: QueryFlags) =>
    withEngine(flags, (engine) => runQuery(engine, file, flags)),
  );
}
