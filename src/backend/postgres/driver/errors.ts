import postgres from "postgres";
import { CuboidError } from "../../../common/errors.ts";
import { sqlStateOf } from "../../statement.ts";

const UNREACHABLE = /^(CONNECT(ION)?_|E[A-Z_]+$|TLS_|SSL_|08|28|3D000|53300|57P0|40001)/;

/** By SQLSTATE. PostgreSQL's own messages can quote stored values, so they stay in `cause`. */
const BAD_VALUES: readonly (readonly [RegExp, string])[] = [
  [/^2201B/, "A regular expression is not valid. Check its brackets and escapes."],
  [
    /^2200[3789]|^22015/,
    "A number, date, time or interval is malformed or out of range. Check the values that you sent.",
  ],
  [/^22023/, "The database does not accept an argument, such as a time zone. Check the values that you sent."],
  [/^22/, "A value does not fit its type. Check the values that you sent."],
];

/** The error to show for a failed statement. One that the caller cannot mend is returned as it is. */
export function databaseError(cause: unknown, timeoutMilliseconds: number): unknown {
  if (cause instanceof CuboidError) return cause;
  const code = sqlStateOf(cause);
  if (code === "57014" || code === "QUERY_TIMEOUT") {
    return new CuboidError(
      "TIMEOUT",
      `The query was stopped: it may take ${timeoutMilliseconds} ms at most. Narrow its filter, or ask for less.`,
      { cause },
    );
  }
  if (UNREACHABLE.test(code)) {
    return new CuboidError("DATABASE_UNAVAILABLE", "The database cannot be reached. Try again shortly.", { cause });
  }
  if (code.startsWith("54"))
    return new CuboidError(
      "LIMIT_EXCEEDED",
      "The query is too large for the database. Ask for fewer fields or conditions.",
      { cause },
    );
  const [, message] = (cause instanceof postgres.PostgresError && BAD_VALUES.find(([form]) => form.test(code))) || [];
  return message ? new CuboidError("BAD_USER_INPUT", message, { cause }) : cause;
}
