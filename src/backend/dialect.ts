/** What the database accepts, and how the model names its columns. */
export interface Dialect {
  readonly casing?: "snake_case" | "camelCase";
  /** The `hll` extension is installed. */
  readonly hasHll?: boolean;
  /** Citus, which refuses correlated subqueries between tables that are not distributed alike. */
  readonly distributed?: boolean;
  /** Keeps outer conditions from moving inside a policy's rows, as OFFSET 0 does. */
  readonly barriers?: boolean;
}
