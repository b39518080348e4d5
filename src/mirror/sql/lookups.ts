// Where DuckDB has no sure form for an expression, PostgreSQL computes it for each distinct input, and the results are joined.
import { sql } from "drizzle-orm";
import { typeNamed } from "../../model/value-type.ts";
import { cast, column, number, op, select } from "../../plan/build.ts";
import type { Expr, Select, Table } from "../../plan/nodes.ts";
import { collated } from "../../plan/tables/collations.ts";
import type { SourceType, TextOrder } from "../../postgres/replication/source.ts";
import type { Row } from "../../postgres/statement.ts";
import { MirrorRefusal } from "../refusal.ts";
import { type Digits, type DuckType, digitsOf, duckType, isTime, opaqueType } from "./duck-type.ts";
import { fromText } from "./stored-text.ts";
import type { Term } from "./term.ts";
import { textLiteral } from "./term.ts";

/** Thrown to interrupt a translation, which starts again once the answer is known. */
export class LookupNeeded {
  /** DuckDB's SQL for the text of each distinct combination of inputs. */
  readonly inputsSql: string;
  readonly inputs: readonly Term[];
  readonly compute: (inputs: readonly Expr[]) => Expr;

  constructor(inputsSql: string, inputs: readonly Term[], compute: (inputs: readonly Expr[]) => Expr) {
    this.inputsSql = inputsSql;
    this.inputs = inputs;
    this.compute = compute;
  }
}

export interface LookupAnswer {
  readonly type: DuckType;
  /** The text of the inputs, and then of the result. */
  readonly rows: readonly Row[];
}

/** DuckDB's rows as a table of PostgreSQL's, and each of its columns with the right type and collation. */
export function rowsAsPostgresTable(
  rows: readonly Row[],
  types: readonly SourceType[],
): { from: Table; values: Expr[] } {
  const listed = [...types, ...(types.length === 0 ? [{ name: "text" }] : [])];
  const columns = listed.map(({ name }, index) => ({
    id: `c${index}`,
    type: { kind: "other", databaseType: name } as const,
    values: rows.map((row) => row[index] ?? null),
  }));
  const from: Table = { rows: { kind: "list", columns }, alias: "_mirrored" };
  const values = types.map(({ collation }, index) => collated(column(from, `c${index}`), collation?.name));
  // Past a select, a collation is no longer explicit, just as a column's own is not.
  const typed = select({
    from,
    columns: {
      ...Object.fromEntries(values.map((of, index) => [`c${index}`, of])),
      position: column(from, "position"),
    },
  });
  const table = { rows: typed, alias: "_typed" };
  return { from: table, values: types.map((_, index) => column(table, `c${index}`)) };
}

function call(before: string, of: Expr, after: string): Expr {
  return {
    kind: "custom",
    template: [{ chunk: sql.raw(before) }, { reference: of }, { chunk: sql.raw(after) }],
    guards: [],
  };
}

/** Gives each result in the order of the inputs, with its type and collation. With no inputs, one row still has those. */
export function lookupPlan({ inputs, compute }: LookupNeeded, rows: readonly Row[]): Select {
  const { from, values } = rowsAsPostgresTable(
    rows,
    inputs.map(({ type }) => type.source),
  );
  const results = {
    rows: select({ from, columns: { result: compute(values), position: column(from, "position") } }),
    alias: "_results",
  };
  const result = column(results, "result");
  const onFirst = (of: Expr): Expr => op("case", op("not", op("greater", column(results, "position"), number(1))), of);
  const collation = call(
    "select format('%I.%I', nspname, collname) from pg_collation c join pg_namespace n on n.oid = collnamespace where collprovider <> 'd' and c.oid = pg_collation_for(",
    cast(result, typeNamed("text")),
    ")::regcollation",
  );
  return select({
    from: { rows: select({ columns: {} }), alias: "_one" },
    joins: [{ kind: "left", table: results, on: [] }],
    columns: { result, type: onFirst(call("format_type(pg_typeof(", result, "), -1)")), collation: onFirst(collation) },
    orderBy: [{ by: column(results, "position") }],
  });
}

function maxDigits(texts: readonly string[]): Digits | undefined {
  return texts
    .map(digitsOf)
    .reduce<Digits | undefined>(
      (most, own) =>
        most && own && { whole: Math.max(most.whole, own.whole), places: Math.max(most.places, own.places) },
      { whole: 1, places: 0 },
    );
}

export function lookupAnswer(
  { inputs }: LookupNeeded,
  asked: readonly Row[],
  answered: readonly Row[],
  defaultCollation: TextOrder,
): LookupAnswer {
  const [, name, collationName] = answered[0] ?? [];
  const sources = inputs.map(({ type }) => type.source);
  const collation = collationName
    ? sources.find((one) => one.collation?.name === collationName)?.collation
    : defaultCollation;
  if (!name || !collation || name === "record")
    throw new MirrorRefusal("it computes a value of a type that the mirror lacks");
  const source = { name, collation, labels: sources.find((one) => one.name === name)?.labels };
  const texts = answered.flatMap(([text]) => text ?? []);
  const digits = maxDigits(texts);
  const type = duckType(source, digits);
  const isUnfit = type.places === undefined ? isTime(type) && texts.some((text) => /BC|^\d{5}/.test(text)) : !digits;
  return {
    type: isUnfit ? opaqueType(source) : type,
    rows: asked.map((row, index) => [...row.slice(0, inputs.length), answered[index]?.[0] ?? null]),
  };
}

/** Rows of text as a select of DuckDB's, with the columns `c0`, `c1` and so on, and `position`. One string is far quicker to parse than a list. */
export function textRows(rows: readonly Row[], width: number): string {
  const columns = Array.from({ length: width }, (_, index) => `cells[${index + 1}] as c${index}`);
  const all = `from_json(${textLiteral(JSON.stringify(rows))}, '[["varchar"]]')`;
  return `select ${[...columns, "position"].join(", ")} from unnest(${all}) with ordinality as _text(cells, position)`;
}

/** The join that brings an answer's results to the rows, and the result on each row. */
export function lookupJoin(
  inputs: readonly Term[],
  { type, rows }: LookupAnswer,
  alias: string,
): { join: string; term: Term } {
  const read = [...inputs.map((input) => input.type), type].map((own, index) =>
    // A value keeps its own places here, whatever its column's type says.
    fromText(`c${index}`, own.places === undefined ? own : { ...own, source: { name: own.source.name } }),
  );
  const columns = read.flatMap(({ sql: of, shown }, index) => [
    `${of} as v${index}`,
    ...(shown ? [`${shown} as s${index}`] : []),
  ]);
  const on = inputs.flatMap(({ sql: of, shown }, index) => [
    `${alias}.v${index} is not distinct from ${of}`,
    ...(typeof shown === "string"
      ? [`${alias}.s${index} is not distinct from case when ${of} is not null then ${shown} end`]
      : []),
  ]);
  const at = inputs.length;
  return {
    join: `left join (select ${columns.join(", ")} from (${textRows(rows, at + 1)})) as ${alias} on ${on.join(" and ") || "true"}`,
    term: { sql: `${alias}.v${at}`, type, shown: type.places === undefined ? undefined : `${alias}.s${at}` },
  };
}
