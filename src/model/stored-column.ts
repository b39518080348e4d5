export interface Collation {
  /** As SQL writes it, with its schema and quotes. */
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
  /** Drizzle has no such type, so models often call it text. */
  readonly isCitext: boolean;
}
