import { randomUUID } from "node:crypto";
import { ServerResponse } from "node:http";
import type { Caller } from "../model/types.ts";

/** What is known of one request while it is answered. */
export interface Exchange {
  readonly requestId: string;
  readonly started: number;
  readonly codes: string[];
  /** Absent under a fetch server. */
  readonly response?: ServerResponse;
  route: string;
  caller?: Caller;
}

const exchanges: WeakMap<object, Exchange> = new WeakMap();

/** Keyed by the server's context, which stays the same object while Yoga replaces the request. */
export function exchangeOf(context: object, request: Request): Exchange {
  const known = exchanges.get(context);
  if (known) return known;
  const given = request.headers.get("x-request-id") ?? "";
  const exchange = {
    requestId: /^[\w.-]{1,64}$/.test(given) ? given : randomUUID(),
    started: performance.now(),
    codes: [],
    response: "res" in context && context.res instanceof ServerResponse ? context.res : undefined,
    route: "other",
  };
  exchanges.set(context, exchange);
  return exchange;
}
