import { randomUUID } from "node:crypto";
import { ServerResponse } from "node:http";
import type { ExecutionResult } from "graphql";
import type { SessionOptions } from "../execute/request.ts";
import type { QueryLoader } from "../load/loader.ts";
import type { Caller } from "../model/types.ts";

/** What is known of one request while it is answered. */
export interface Exchange {
  readonly requestId: string;
  readonly started: number;
  readonly codes: string[];
  /** Absent under a fetch server. */
  readonly response?: ServerResponse;
  /** Set when the operation has been run already, and only its errors are left to write. */
  readonly result?: ExecutionResult;
  route: string;
  /** Set once the request's token is being checked, so that it is checked once. */
  identified?: Promise<void>;
  caller?: Caller;
  sessionOptions?: SessionOptions;
  agentLoader?: QueryLoader;
  isBatch?: boolean;
}

const exchanges: WeakMap<object, Exchange> = new WeakMap();

export function newExchange(givenId: string, response?: ServerResponse): Exchange {
  const requestId = /^[\w.-]{1,64}$/.test(givenId) ? givenId : randomUUID();
  return { requestId, started: performance.now(), codes: [], response, route: "other" };
}

export function handOver(response: ServerResponse, exchange: Exchange): void {
  exchanges.set(response, exchange);
}

/** Keyed by Node's response or the server's context, which stay the same objects while Yoga replaces the request. */
export function exchangeOf(context: object, request: Request): Exchange {
  const response = "res" in context && context.res instanceof ServerResponse ? context.res : undefined;
  // Each operation of a batch has a context that inherits from the request's.
  const exchange =
    exchanges.get(response ?? context) ??
    exchanges.get(Object.getPrototypeOf(context)) ??
    newExchange(request.headers.get("x-request-id") ?? "", response);
  exchanges.set(response ?? context, exchange);
  return exchange;
}
