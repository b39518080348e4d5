/** What a database estimates of a table. */
export interface TableStatistics {
  readonly rows: number;
  /** By the column's name in the database. */
  readonly distinct: ReadonlyMap<string, number>;
}
