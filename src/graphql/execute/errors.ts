import { GraphQLError } from "graphql";
import { CuboidError } from "../../common/errors.ts";

/** Gives a caller's error its code. Any other is left as it is, for the server to mask. */
export function withCode(error: unknown): unknown {
  return error instanceof CuboidError ? new GraphQLError(error.message, { extensions: { code: error.code } }) : error;
}
