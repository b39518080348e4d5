// Makes a table of a file that PostgreSQL's COPY wrote.
import { paddingFields } from "../../postgres/replication/snapshot.ts";
import type { SourceColumn } from "../../postgres/replication/source.ts";
import { type DuckType, duckType, isMeasured, isTime, opaqueType, storageOf } from "../sql/duck-type.ts";
import { isUnreadable, placesInText } from "../sql/stored-text.ts";
import { textLiteral } from "../sql/term.ts";
import type { CopyFile } from "./copy-file.ts";
import type { StoreConnection } from "./store.ts";
import type { DuckTable } from "./table.ts";
import { readTexts } from "./table.ts";

/** Later values may have this many more places than any that was copied, before the table has to be copied again. */
const GROWTH = { decimal: 4, float: 20 } as const;
const ESCAPES: Readonly<Record<string, number>> = { b: 8, t: 9, n: 10, v: 11, f: 12, r: 13 };

function unescaped(field: string): string {
  const piece = Object.entries(ESCAPES).reduce(
    (text, [letter, code]) => `replace(${text}, '\\${letter}', chr(${code}))`,
    "piece",
  );
  const pieces = `list_transform(string_split(${field}, '\\\\'), lambda piece: ${piece})`;
  return `case when contains(${field}, '\\') then array_to_string(${pieces}, '\\') else ${field} end`;
}

/** With `parsed`, the reader itself makes those types of the fields, which is quicker than a cast afterwards. */
function fileSql({ path, longestRow }: CopyFile, count: number, parsed: readonly (string | undefined)[] = []): string {
  const pads = Array.from({ length: paddingFields(count) }, (_, index) => `pad${index}: 'varchar'`);
  const fields = Array.from({ length: count }, (_, index) => `f${index}: '${parsed[index] ?? "varchar"}'`);
  return `read_csv(${textLiteral(path)}, columns = {${[...pads, ...fields].join(", ")}}, auto_detect = false, header = false,
    delim = '\t', quote = '', escape = '', new_line = '\\n', nullstr = '\\N', max_line_size = ${Math.max(500_000, 2 * longestRow)})`;
}

/** Each column's type, as its values allow. One that holds NaN, or too many digits, is left as text for PostgreSQL to read. */
async function measuredTypes(
  connection: StoreConnection,
  file: CopyFile,
  columns: readonly SourceColumn[],
  signal: AbortSignal,
): Promise<DuckType[]> {
  const measures = columns.flatMap(({ type: source }, index) => {
    const [field, type] = [`f${index}`, duckType(source)];
    const whole = `max(floor(log10(greatest(1, abs(try_cast(${field} as double))))) + 1)`;
    return [
      `bool_or(${isUnreadable(field, type)})`,
      ...(isMeasured(source) ? [whole, `max(${placesInText(field, type)})`] : ["0", "0"]),
    ];
  });
  const texts = measures.map((measure) => `cast(${measure} as varchar)`).join(", ");
  const [found = []] = await connection.rows(`select [${texts}] from ${fileSql(file, columns.length)}`, signal);
  return columns.map(({ type: source }, index) => {
    const [isUnfit, whole, places] = found.slice(3 * index);
    const digits = { whole: Number(whole ?? 1), places: Number(places ?? 0) };
    if (isUnfit === "true" || Number.isNaN(digits.whole)) return opaqueType(source);
    // Floats keep room for larger values too.
    const growth = source.name === "numeric" ? GROWTH.decimal : Math.max(0, GROWTH.float - digits.places);
    return duckType(source, digits, growth);
  });
}

export async function loadTable(
  connection: StoreConnection,
  { name, columns, key }: { name: string; columns: readonly SourceColumn[]; key?: readonly string[] },
  file: CopyFile,
  signal: AbortSignal,
): Promise<DuckTable> {
  const load = async (types: readonly DuckType[]): Promise<DuckTable> => {
    const { list, duck } = readTexts(types, (index) =>
      types[index] && storageOf(types[index]) === "varchar" ? unescaped(`f${index}`) : `f${index}`,
    );
    const parsed = types.map((type) =>
      type.form === "integer" || (type.form === "decimal" && !isMeasured(type.source)) ? storageOf(type) : undefined,
    );
    await connection.run(
      `create table ${name} as select ${list} from ${fileSql(file, columns.length, parsed)}`,
      signal,
    );
    const [[count] = []] = await connection.rows(`select [cast(count(*) as varchar)] from ${name}`, signal);
    if (Number(count) !== file.rows) throw new Error("a table's copy has another number of rows than was sent");
    return {
      sql: name,
      columns: new Map(duck.map((own, index) => [columns[index]?.name ?? "", own])),
      key: key?.map((part) => columns.findIndex((column) => column.name === part)),
    };
  };
  const measured = async (): Promise<DuckTable> => load(await measuredTypes(connection, file, columns, signal));
  const types = columns.map(({ type }) => duckType(type));
  if (columns.some(({ type }) => isMeasured(type))) return measured();
  // Most tables hold no NaN and no date before Christ, so those are only looked for once a load has failed.
  const mayBeUnfit = types.some((type) => isTime(type) || type.form === "decimal");
  return load(types).catch((error: unknown) => (mayBeUnfit && !signal.aborted ? measured() : Promise.reject(error)));
}

/** How many of a table's columns are stored as text because they still have a value such as NaN. */
export async function countUnfitColumns(connection: StoreConnection, table: DuckTable): Promise<number> {
  const tests = [...table.columns.values()].flatMap(({ name, type }) => {
    const usual = duckType(type.source);
    return usual.form === type.form ? [] : `exists (from ${table.sql} where ${isUnreadable(name, usual)})`;
  });
  if (tests.length === 0) return 0;
  const [found = []] = await connection.rows(`select cast([${tests.join(", ")}] as varchar[])`);
  return found.filter((isUnfit) => isUnfit === "true").length;
}
