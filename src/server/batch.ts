import { type ExecutionResult, GraphQLError } from "graphql";
import { CuboidError } from "../common/errors.ts";
import type { QuerySettings } from "../query/context.ts";
import { isPlainObject } from "../query/input.ts";
import { checkArguments, type WithVariables } from "./argument-size.ts";
import type { Documents } from "./documents.ts";
import { checkVariables, exceeded, newTally, parseWithin, type RequestLimits } from "./limits.ts";

export const MAX_IN_BATCH: number = 100;

/** A batch is one request, so its operations together must keep the limits that one would. */
export function checkBatch(
  batch: readonly unknown[],
  documents: Documents,
  limits: RequestLimits,
  settings: QuerySettings,
): void {
  if (batch.length > MAX_IN_BATCH) throw exceeded(`has over ${MAX_IN_BATCH} operations`, "Send smaller batches");
  const sent = batch.filter(isPlainObject);
  checkVariables(
    sent.map(({ variables }) => variables),
    settings,
  );
  const tally = newTally();
  const parsed = sent.flatMap((operation): WithVariables[] => {
    try {
      const document = parseWithin(documents.textOf(operation) ?? "", limits, settings.maxFilterDepth, tally);
      return [{ document, variables: operation.variables }];
    } catch (error) {
      // Any other fault is that operation's own, and is reported in its place.
      if (error instanceof GraphQLError || (error instanceof CuboidError && error.code === "FORBIDDEN")) return [];
      throw error;
    }
  });
  checkArguments(parsed, limits);
}

/** One operation's error must not set the status of the whole response, or clients would drop the others' answers. */
export function inBatch(result: ExecutionResult): ExecutionResult {
  for (const { extensions } of result.errors ?? []) delete extensions.http;
  return result;
}
