/** What the database accepts, and how the model names its columns. */
export interface Dialect {
  readonly casing?: "snake_case" | "camelCase";
  /** The `hll` extension is installed. */
  readonly hasHll?: boolean;
  /** Citus, which refuses correlated subqueries between tables that are not distributed alike. */
  readonly distributed?: boolean;
}
