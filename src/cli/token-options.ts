import type { Command, Option } from "commander";
import type { Caller } from "../model/types.ts";
import { parseJson, readText } from "../project/read-text.ts";
import { objectInput } from "../query/input.ts";
import type { JwtOptions } from "../server/authentication.ts";
import { countOption, repeated, setting } from "./options.ts";

export interface CallerFlags {
  readonly claims?: string;
  readonly role?: readonly string[];
}

export function withCallerOptions(command: Command): Command {
  return command
    .option("--claims <json>", "ask as a caller with these claims")
    .option("--role <role>", "ask as a caller with this role; repeatable", repeated);
}

export function callerFrom({ claims = "{}", role }: CallerFlags): Caller {
  return { claims: objectInput(parseJson(claims, "--claims"), "--claims"), roles: role };
}

export interface TokenFlags {
  readonly jwtSecret?: string;
  readonly jwtKey?: string;
  readonly jwksUrl?: string;
  readonly jwtIssuer?: string;
  readonly jwtAudience?: string;
  readonly jwtAudienceClaim?: string;
  readonly jwtClockToleranceSeconds?: number;
  readonly jwtRolesClaim?: string;
  readonly jwtDatabaseClaim?: string;
}

export function tokenOptions(): Option[] {
  return [
    setting("--jwt-secret <secret>", "verify tokens with this secret; prefer the variable to the flag"),
    setting("--jwt-key <file>", "verify tokens with this public key, in PEM"),
    setting("--jwks-url <url>", "verify tokens with this key set"),
    setting("--jwt-issuer <issuer>", "the issuer that tokens must name"),
    setting("--jwt-audience <audience>", "the audience that tokens must name"),
    setting("--jwt-audience-claim <claim>", "the claim that names the audience, such as client_id (aud)"),
    countOption("--jwt-clock-tolerance-seconds", "how far the issuer's clock may differ (10)", 0),
    setting("--jwt-roles-claim <claim>", "the claim that lists roles; dots lead into a nested one (roles)"),
    setting("--jwt-database-claim <claim>", "the claim that names the caller's database"),
  ];
}

export async function jwtOptions(flags: TokenFlags): Promise<JwtOptions | undefined> {
  const { jwtSecret: secret, jwtKey, jwksUrl, jwtIssuer: issuer, jwtAudience: audience } = flags;
  // Any of them asks for authentication, so that a missing variable cannot leave the service open.
  if ([secret, jwtKey, jwksUrl, issuer, audience].every((given) => given === undefined)) return undefined;
  return {
    secret,
    key: jwtKey === undefined ? undefined : await readText(jwtKey),
    jwksUrl,
    issuer: issuer ?? "",
    audience: audience ?? "",
    audienceClaim: flags.jwtAudienceClaim,
    clockToleranceSeconds: flags.jwtClockToleranceSeconds,
    rolesClaim: flags.jwtRolesClaim,
    databaseClaim: flags.jwtDatabaseClaim,
  };
}
