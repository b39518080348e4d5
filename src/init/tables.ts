// The tables that `init` starts from, whether a database or a Drizzle schema describes them.

import { parseType, readableType, type ValueType } from "../model/value-type.ts";
import type { CatalogueColumn, CatalogueTable, QualifiedName } from "../postgres/catalogue/catalogue.ts";
import type { TableProfile } from "../postgres/catalogue/sampler.ts";
import { singular, wordsOf } from "./naming.ts";

export interface InitColumn extends CatalogueColumn {
  /** A reason to hide the column, whatever its name and values. */
  readonly suspicion?: string;
  /** The column's key in an existing Drizzle schema. */
  readonly key?: string;
}

export interface InitTable extends Omit<CatalogueTable, "columns"> {
  readonly columns: readonly InitColumn[];
  /** The table's export in an existing Drizzle schema, and the file that has it. */
  readonly exported?: { readonly name: string; readonly file: string };
  /** Unset where the rows could not be read. */
  readonly profile?: TableProfile;
}

export function qualified({ schema, name }: QualifiedName): string {
  return schema === "public" ? name : `${schema}.${name}`;
}

/** A unique name for a table. Odd names are quoted, so that a table "a.b" differs from the table b of the schema a. */
export function tableId({ schema, name }: QualifiedName): string {
  return [schema, name].map((part) => (/^\w+$/.test(part) ? part : JSON.stringify(part))).join(".");
}

/** What one row is, such as "order line". */
export function nounOf({ name }: QualifiedName): string {
  return singular(wordsOf(name)).join(" ");
}

export function columnKind({ type: { spelling, depth, enum: labels } }: CatalogueColumn): ValueType["kind"] {
  if (depth > 0) return "array";
  if (labels) return "enum";
  const stored = parseType(spelling);
  const { kind } = readableType(stored);
  return stored.kind === "other" && kind === "text" ? "other" : kind;
}
