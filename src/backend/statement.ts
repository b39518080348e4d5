export interface Statement {
  readonly text: string;
  readonly values: readonly unknown[];
}

/** Each column as stored text, so that no digit or microsecond is lost on the way. */
export type Row = readonly (string | null)[];

/** The standard five-character code of a database's error, or the code of a network error. Empty for any other. */
export function sqlStateOf(error: unknown): string {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : "";
}
