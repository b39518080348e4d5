import type { Option } from "commander";
import { readText } from "../project/read-text.ts";
import type { JwtOptions } from "../server/authentication.ts";
import { countOption, setting } from "./options.ts";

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
