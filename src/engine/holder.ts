import { Gate } from "../backend/gate.ts";
import { querySignature } from "../common/query-signature.ts";
import type { Caller } from "../model/types.ts";
import type { Holder } from "./connections.ts";
import type { SessionOptions } from "./session.ts";
import type { Settings } from "./settings.ts";

/** The claims by which issuers say whose token it is. */
const IDENTITY_CLAIMS: readonly string[] = ["sub", "client_id", "azp"];
/** These differ between one caller's tokens. */
const PASSING_CLAIMS: readonly string[] = ["exp", "iat", "nbf", "jti"];

/** Equal for the requests of one caller. Undefined for a caller of whom nothing is known. */
export function callerId({ id, claims = {} }: Caller = {}): string | undefined {
  if (id !== undefined) return id;
  const named = IDENTITY_CLAIMS.map((name) => claims[name]).find((value) => value !== undefined);
  if (named !== undefined) return String(named);
  const lasting = Object.entries(claims).filter(([name]) => !PASSING_CLAIMS.includes(name));
  return lasting.length > 0 ? querySignature(lasting) : undefined;
}

export function holderOf({ maxRequestConnections: places }: Settings, { caller, signal }: SessionOptions): Holder {
  return { caller: callerId(caller), signal, request: new Gate({ places, mostWaiting: Infinity }, "") };
}
