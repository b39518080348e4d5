// What the database's catalogue adds to a model: how columns are stored, and how large tables are.

export interface Collation {
  /** The name as SQL writes it, with its schema and quotes. */
  readonly name: string;
  /** False where different spellings can be equal. */
  readonly isDeterministic: boolean;
  readonly ignoresCase: boolean;
  /** PostgreSQL has a plain LIKE for a nondeterministic collation from version 18 on. */
  readonly hasLike: boolean;
}

/** What the database knows of a column that Drizzle's type does not say. */
export interface StoredColumn {
  /** Unset for the database's default. */
  readonly collation?: Collation;
  /** For a domain over an enum: that enum's name in SQL. The domain has none of its operators. */
  readonly baseEnum?: string;
  /** Drizzle has no citext, so models often call it text. */
  readonly isCitext: boolean;
}

/** What a database estimates of a table. */
export interface TableStatistics {
  readonly rows: number;
  /** The number of distinct values, by the column's name in the database. */
  readonly distinct: ReadonlyMap<string, number>;
}
