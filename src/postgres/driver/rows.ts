// Sends one statement through postgres.js, and gathers its rows as text.
import type postgres from "postgres";
import { type Row, rowBytes, type Statement } from "../statement.ts";
import type { AdmitRow } from "./types.ts";

type Query = postgres.PendingQuery<postgres.Row[]>;

const asText = (): null => null;

function parameterOf(value: unknown): postgres.ParameterOrJSON<never> {
  return typeof value === "object" || typeof value === "string" ? value : String(value);
}

/** A statement whose rows come back as arrays of text. */
export function textQuery(sql: postgres.ISql, { text, values }: Statement, prepare = false): Query {
  const query = sql.unsafe<postgres.Row[]>(text, values.map(parameterOf), { prepare, simple: false }).parsers(asText);
  query.values();
  return query;
}

/** The rows that `admit` accepts, each checked as it arrives. `whole` is the batch that the query is part of. */
export async function admittedRows(
  query: Query,
  admit?: AdmitRow,
  whole: PromiseLike<unknown> = query,
): Promise<Row[]> {
  if (!admit) return whole.then(() => query.values());
  const rows: Row[] = [];
  let isOpen = true;
  let refusal: unknown;
  query.values().forEach((row) => {
    try {
      isOpen &&= admit(rowBytes(row));
      if (isOpen) rows.push(row);
    } catch (error) {
      [isOpen, refusal] = [false, error];
      query.cancel().catch(() => undefined);
    }
  });
  await whole.then(undefined, (error: unknown) => Promise.reject(refusal ?? error));
  if (refusal) throw refusal;
  // A driver that stopped handing over a batch's rows one by one must not look like an empty result.
  if ((await query).length > 0) throw new Error("This version of postgres.js does not stream the rows of a batch.");
  return rows;
}
