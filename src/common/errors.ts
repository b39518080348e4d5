/** Why a query was refused or failed. GraphQL responses carry it in an error's `extensions.code`. */
export type ErrorCode =
  | "BAD_USER_INPUT"
  | "BAD_CURSOR"
  | "LIMIT_EXCEEDED"
  | "UNAUTHENTICATED"
  | "FORBIDDEN"
  | "TIMEOUT"
  | "DATABASE_UNAVAILABLE";

/** A question that cannot be answered. Its message is safe to show to the caller. */
export class CuboidError extends Error {
  override readonly name: string = "CuboidError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** Something other than the database keeps the service from answering for now. Its message is safe to show to the caller. */
export class ServiceUnavailable extends Error {
  override readonly name: string = "ServiceUnavailable";
  readonly code: string = "SERVICE_UNAVAILABLE";
}

/** A mistake in the model, found when it is loaded. */
export class ModelError extends Error {
  override readonly name: string = "ModelError";
}

export function badInput(message: string): CuboidError {
  return new CuboidError("BAD_USER_INPUT", message);
}

export function queryTimeout(milliseconds: number, cause?: unknown): CuboidError {
  const message = `The query was stopped: it may take ${milliseconds} ms at most. Narrow its filter, or ask for less.`;
  return new CuboidError("TIMEOUT", message, { cause });
}

/** Runs the checks of one part of the model, and puts that part's name before the message of any failure. */
export function declaring<T>(member: string, declare: () => T): T {
  try {
    return declare();
  } catch (error) {
    if (!(error instanceof ModelError || error instanceof CuboidError)) throw error;
    throw new ModelError(`${member}: ${error.message}`);
  }
}

/** Narrows a value that an earlier check has made certain. A failure is a bug in Cuboid. */
export function assertDefined<T>(value: T | undefined | null, what: string): T {
  if (value === undefined || value === null) throw new Error(`Cuboid lost track of ${what}.`);
  return value;
}

/** A caller's value as it may be quoted in a message. */
export function quoted(value: unknown): string {
  const text = typeof value === "bigint" ? String(value) : (JSON.stringify(value) ?? String(value));
  return text.length > 60 ? `${text.slice(0, 60)}…` : text;
}

export function choices(names: Iterable<string>): string {
  const all = [...names];
  if (all.length === 0) return "There are none.";
  return `Use one of: ${all.slice(0, 30).join(", ")}${all.length > 30 ? ", …" : "."}`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
