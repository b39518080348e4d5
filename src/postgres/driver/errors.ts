import postgres from "postgres";
import { CuboidError, queryTimeout } from "../../common/errors.ts";
import { connectionFailure } from "../connection/failures.ts";
import { ROW_TOO_LARGE } from "../connection/socket.ts";
import { refusalIn } from "../sql/fragments.ts";
import { LOCK_TIMEOUT, type Statement, StatementError, sqlStateOf } from "../statement.ts";
import type { DatabaseSettings } from "./types.ts";

/** By SQLSTATE. PostgreSQL's own messages can quote stored values, so callers get these. */
const REASONS: readonly (readonly [RegExp, string])[] = [
  [/^22012/, "it divides by zero"],
  [/^22003/, "a number is out of range for its type"],
  [/^2200[789]|^22015/, "a date, time or interval is malformed or out of range"],
  [/^2201B/, "a regular expression is not valid"],
  [/^22P05|^22021/, "a character cannot be held in the database's encoding"],
  [/^22023/, "a function does not accept its argument, such as a time zone"],
  [/^22/, "a value does not fit its type"],
  [/^21000/, "a subquery gives several rows where one is needed"],
  [/^42P2[12]/, "it mixes text of different collations"],
  [/^42501/, "the service's user lacks a privilege"],
  [/^25006/, "it tries to write"],
  [/./, "its SQL is refused"],
];

/** Classes 42 and 0A name tables and columns. Any other message may quote a value, from its first colon or quotation mark on. */
function detailOf({ code, message, routine }: postgres.PostgresError): string {
  const isOwnText = routine === "exec_stmt_raise";
  if (!isOwnText && /^(42|0A)/.test(code)) return message;
  const [start = ""] = !isOwnText && /^2[125]/.test(code) ? message.split(/[:"«»„“]|0x/) : [];
  return start ? `${start.trim()} (SQLSTATE ${code})` : `SQLSTATE ${code}`;
}

function statementError(cause: postgres.PostgresError, { values }: Statement): StatementError {
  const { code, message, where = "" } = cause;
  // "unnamed portal parameter $2 = '...'", in whichever language the server speaks.
  const [, position] = /\$(\d+)( = '.*')?$/.exec(where) ?? [];
  const [, reason = ""] = REASONS.find(([form]) => form.test(code)) ?? [];
  const isBadZone =
    code === "22023" && values.some((value) => String(value).includes("/") && message.includes(`"${value}"`));
  const isPattern = code === "2201B" || (code === "0A000" && message.includes("nondeterministic"));
  return new StatementError(cause, {
    reason: code === "0A000" && isPattern ? "a pattern cannot be matched under a nondeterministic collation" : reason,
    detail: detailOf(cause),
    about: isBadZone ? "zone" : isPattern ? "pattern" : undefined,
    parameter: position === undefined ? undefined : String(values[Number(position) - 1]),
  });
}

/** The error to raise for a failed statement. */
export function databaseError(cause: unknown, statement: Statement, settings: DatabaseSettings): unknown {
  if (cause instanceof CuboidError || cause instanceof StatementError) return cause;
  const code = sqlStateOf(cause);
  const failed = (kind: CuboidError["code"], message: string): CuboidError => new CuboidError(kind, message, { cause });
  if (["57014", "25P03", "25P04", "QUERY_TIMEOUT"].includes(code))
    return queryTimeout(settings.statementTimeoutMilliseconds, cause);
  if (code === LOCK_TIMEOUT || code === "40P01")
    return failed(
      "TIMEOUT",
      "The query waited too long for a lock on a table, which a migration may hold. Try again shortly.",
    );
  if (cause instanceof Error && sqlStateOf(cause.cause) === ROW_TOO_LARGE)
    return failed(
      "LIMIT_EXCEEDED",
      `One row holds over ${settings.maxResponseBytes} bytes. Leave out its largest field, or raise --max-response-bytes.`,
    );
  const unreachable = connectionFailure(cause);
  if (unreachable) return failed("DATABASE_UNAVAILABLE", `The database cannot be reached: ${unreachable}.`);
  if (/^(54|53[12]00|53400)/.test(code))
    return failed("LIMIT_EXCEEDED", "The query is too large for the database. Ask for fewer fields or conditions.");
  if (!(cause instanceof postgres.PostgresError)) return cause;
  const refusal = refusalIn(cause.message);
  return refusal ? failed("LIMIT_EXCEEDED", refusal) : statementError(cause, statement);
}
