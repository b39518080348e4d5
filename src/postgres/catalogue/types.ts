// What a database can tell of itself.

import type { StoredColumn, TableStatistics } from "../../model/storage.ts";
import type { Column, Entity } from "../../model/types.ts";
import type { Dialect } from "../statement.ts";

/** What one database is like, as far as it changes the SQL. */
export interface Traits {
  readonly dialect: Dialect;
  readonly statistics: (entity: Entity) => TableStatistics | undefined;
  readonly storedColumn: (entity: Entity, column: Column) => StoredColumn | undefined;
  readonly setReturningFunctions: ReadonlySet<string>;
}

/** A column's type, with any domain replaced by what it stands on. */
export interface CatalogueType {
  readonly spelling: string;
  /** 0 but for an array. */
  readonly depth: number;
  readonly enum?: { readonly schema: string; readonly name: string; readonly labels: readonly string[] };
}

export interface CatalogueColumn {
  readonly name: string;
  readonly type: CatalogueType;
  readonly notNull: boolean;
  readonly comment: string | null;
  readonly isReadable: boolean;
}

export interface CatalogueForeignKey {
  readonly schema: string;
  readonly table: string;
  readonly isEnforced: boolean;
  readonly columns: string[];
  readonly references: string[];
}

export interface CatalogueTable {
  readonly schema: string;
  readonly name: string;
  /** "v" for a view, and "m" for a materialised one. */
  readonly kind: string;
  readonly comment: string | null;
  /** It is found by its name alone, without its schema. */
  readonly isVisible: boolean;
  readonly isPartition: boolean;
  /** Other tables inherit from it, and its constraints do not cover their rows. */
  readonly hasHeirs?: boolean;
  /** False for a materialised view that was never refreshed, and for any view over one. */
  readonly isPopulated: boolean;
  readonly isFromExtension: boolean;
  readonly columns: readonly CatalogueColumn[];
  readonly uniques: readonly { readonly isPrimary: boolean; readonly columns: string[] }[];
  readonly foreignKeys: readonly CatalogueForeignKey[];
}

export type QualifiedName = Pick<CatalogueTable, "schema" | "name">;

export interface QualifiedColumn {
  readonly table: QualifiedName;
  readonly column: string;
}

/** What a column's values are like. It holds none of them. */
export interface ColumnProfile {
  /** How many are not NULL, and how many of those differ. Both are of all rows, or both of a sample. */
  readonly filled: number;
  readonly distinct: number;
  /** Their average length as text. */
  readonly width: number;
  /** For each pattern that was asked about: the share of the sampled values that match it. */
  readonly shares: readonly number[];
}

export interface TableProfile {
  readonly rows: number;
  readonly columns: ReadonlyMap<string, ColumnProfile>;
}
