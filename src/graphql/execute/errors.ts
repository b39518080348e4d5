import { GraphQLError } from "graphql";
import { CuboidError, ServiceUnavailable } from "../../common/errors.ts";

/** Gives a caller's error its code. Any other is left as it is, for the server to mask. */
export function withCode(error: unknown): unknown {
  if (!(error instanceof CuboidError || error instanceof ServiceUnavailable)) return error;
  const coded = new GraphQLError(error.message, { extensions: { code: error.code } });
  // For the log. As the originalError, it would make a server mask the message.
  return Object.defineProperty(coded, "cause", { value: error.cause });
}
