import { GraphQLError } from "graphql";
import type { Logger } from "pino";
import { sqlStateOf } from "../backend/statement.ts";
import { CuboidError } from "../common/errors.ts";
import { bodyTooLarge, type RequestLimits } from "./limits.ts";

const HTTP: Readonly<Record<string, { status: number; headers?: Record<string, string> }>> = {
  UNAUTHENTICATED: { status: 401, headers: { "WWW-Authenticate": "Bearer" } },
  DATABASE_UNAVAILABLE: { status: 503, headers: { "Retry-After": "1" } },
};

/** For routes whose status is all that a browser shows. */
const ROUTE_STATUS: Readonly<Record<string, number>> = { FORBIDDEN: 403, TIMEOUT: 504, INTERNAL_SERVER_ERROR: 500 };

const YOGA_CODES: readonly unknown[] = [
  undefined,
  "BAD_REQUEST",
  "GRAPHQL_PARSE_FAILED",
  "GRAPHQL_VALIDATION_FAILED",
  "OPERATION_RESOLUTION_FAILURE",
];

export interface ErrorPolicy {
  readonly logger: Logger;
  readonly limits: RequestLimits;
  readonly requestId?: string;
}

function rootCause(error: unknown): unknown {
  return error instanceof GraphQLError && error.originalError ? rootCause(error.originalError) : error;
}

function fault(cause: unknown, { logger, requestId }: ErrorPolicy): [string, string] {
  const state = sqlStateOf(cause);
  // Class 42 names tables and columns. PostgreSQL's other messages can quote stored values.
  const detail =
    cause instanceof Error && (state === "" || state.startsWith("42")) ? cause.message : `SQLSTATE ${state}`;
  logger.error(
    { requestId, detail, stack: state === "" && cause instanceof Error ? cause.stack : undefined },
    "unexpected error",
  );
  const hint =
    process.env.NODE_ENV === "production"
      ? "The service's log has the cause, under this request's id."
      : `${detail.replace(/\.$/, "")}. "cuboid check" tests the model against the database.`;
  return ["INTERNAL_SERVER_ERROR", `Unexpected error. ${hint}`];
}

function codeAndMessage(cause: unknown, policy: ErrorPolicy): [string, string] {
  if (cause instanceof CuboidError) return [cause.code, cause.message];
  if (!(cause instanceof GraphQLError)) return fault(cause, policy);
  const { code } = cause.extensions;
  if (code === "REQUEST_ENTITY_TOO_LARGE") return ["LIMIT_EXCEEDED", bodyTooLarge(policy.limits).message];
  return [YOGA_CODES.includes(code) ? "BAD_USER_INPUT" : String(code), cause.message];
}

/** Yoga answers a body that is not JSON with 200, as if it were a GraphQL error. */
function malformed({ extensions: { http } }: GraphQLError): object {
  return { status: 400, ...http, spec: false };
}

/** Any error as a caller may see it: with a code, and without SQL, parameters or a stack. */
export function publicError(error: unknown, policy: ErrorPolicy): GraphQLError {
  const located = error instanceof GraphQLError ? error : undefined;
  const cause = rootCause(error);
  // A variable that does not fit its type: the outer message names it. No field was run, so there is no path.
  const isInput =
    located && !located.path && cause instanceof GraphQLError && located.extensions.code !== "REQUEST_ENTITY_TOO_LARGE";
  const [code, message] = codeAndMessage(cause, policy);
  const http =
    HTTP[code] ??
    (located?.extensions.code === "BAD_REQUEST" ? malformed(located) : located?.extensions.http) ??
    (located?.path ? undefined : { status: ROUTE_STATUS[code] ?? 400, spec: true });
  const { nodes, source, positions, path } = located ?? {};
  const text = isInput ? located.message : message;
  return new GraphQLError(text.length > 2000 ? `${text.slice(0, 200)} … ${text.slice(-400)}` : text, {
    nodes,
    source,
    positions,
    path,
    extensions: { code, http },
  });
}

export function errorResponse(error: unknown, policy: ErrorPolicy): Response {
  const { message, extensions } = publicError(error, policy);
  const code = String(extensions.code);
  return Response.json(
    { errors: [{ message, extensions: { code } }] },
    HTTP[code] ?? { status: ROUTE_STATUS[code] ?? 400 },
  );
}
