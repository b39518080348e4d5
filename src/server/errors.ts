import { GraphQLError } from "graphql";
import type { Logger } from "pino";
import { CuboidError, messageOf, ServiceUnavailable } from "../common/errors.ts";
import { MemberFault } from "../execute/blame.ts";
import { sqlStateOf } from "../postgres/statement.ts";
import { bodyTooLarge, type RequestLimits } from "./limits.ts";

const HTTP: Readonly<Record<string, { status: number; headers?: Record<string, string> }>> = {
  UNAUTHENTICATED: { status: 401, headers: { "WWW-Authenticate": "Bearer" } },
  DATABASE_UNAVAILABLE: { status: 503, headers: { "Retry-After": "1" } },
  SERVICE_UNAVAILABLE: { status: 503, headers: { "Retry-After": "1" } },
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

export interface ErrorContext {
  readonly logger: Logger;
  readonly limits: RequestLimits;
  readonly requestId?: string;
}

function rootCause(error: unknown): unknown {
  return error instanceof GraphQLError && error.originalError ? rootCause(error.originalError) : error;
}

const CHECK = '"cuboid check" tests the model against the database.';
const SEE_LOG = "The service's log has the cause, under this request's id.";

function fault(cause: unknown, { logger, requestId }: ErrorContext): string {
  const isProduction = process.env.NODE_ENV === "production";
  if (cause instanceof MemberFault) {
    const { members, detail, summary, message } = cause;
    logger.error({ requestId, members, detail }, "fault in the data or the model");
    return isProduction ? `${summary} ${SEE_LOG}` : `${message} ${CHECK}`;
  }
  const detail = messageOf(cause);
  const stack = cause instanceof Error && sqlStateOf(cause) === "" ? cause.stack : undefined;
  logger.error({ requestId, detail, stack }, "unexpected error");
  return `Unexpected error. ${isProduction ? SEE_LOG : `${detail.replace(/\.$/, "")}. ${CHECK}`}`;
}

/** What a caller is told names no host or user, so the log needs the error behind it. */
export function logOutage(
  { message, cause }: Error,
  { logger, requestId }: Pick<ErrorContext, "logger" | "requestId">,
): void {
  if (!(cause instanceof Error)) return;
  const root = cause.cause instanceof Error ? cause.cause : cause;
  logger.error({ requestId, code: sqlStateOf(root) || undefined, detail: root.message }, message);
}

function codeAndMessage(cause: unknown, context: ErrorContext): [string, string] {
  const isCoded = cause instanceof CuboidError || cause instanceof ServiceUnavailable;
  if (!isCoded && !(cause instanceof GraphQLError)) return ["INTERNAL_SERVER_ERROR", fault(cause, context)];
  if (HTTP[String(isCoded ? cause.code : cause.extensions.code)]?.status === 503) logOutage(cause, context);
  if (isCoded) return [cause.code, cause.message];
  const { code } = cause.extensions;
  if (code === "REQUEST_ENTITY_TOO_LARGE") return ["LIMIT_EXCEEDED", bodyTooLarge(context.limits).message];
  return [YOGA_CODES.includes(code) ? "BAD_USER_INPUT" : String(code), cause.message];
}

/** Yoga answers a body that is not JSON with 200, as if it were a GraphQL error. */
function malformed({ extensions: { http } }: GraphQLError): object {
  return { status: 400, ...http, spec: false };
}

/** Any error as a caller may see it: with a code, and without SQL, parameters or a stack. */
export function publicError(error: unknown, context: ErrorContext): GraphQLError {
  const located = error instanceof GraphQLError ? error : undefined;
  const cause = rootCause(error);
  // A variable that does not fit its type: the outer message names it. No field was run, so there is no path.
  const isInput =
    located && !located.path && cause instanceof GraphQLError && located.extensions.code !== "REQUEST_ENTITY_TOO_LARGE";
  const [code, message] = codeAndMessage(cause, context);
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

export function errorResponse(error: unknown, context: ErrorContext): Response {
  const { message, extensions } = publicError(error, context);
  const code = String(extensions.code);
  return Response.json(
    { errors: [{ message, extensions: { code } }] },
    HTTP[code] ?? { status: ROUTE_STATUS[code] ?? 400 },
  );
}
