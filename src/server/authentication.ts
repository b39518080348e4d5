import { createPublicKey } from "node:crypto";
import { isIP } from "node:net";
import { createRemoteJWKSet, errors, type JWTVerifyGetKey, jwtVerify } from "jose";
import { badInput, CuboidError, ServiceUnavailable } from "../common/errors.ts";
import { misspeltName } from "../common/nearest.ts";
import type { Caller } from "../model/types.ts";
import { isPlainObject } from "../query/input.ts";

/** How to verify callers' JSON Web Tokens, and which of their claims to read. */
export interface JwtOptions {
  /** Give one of these three: a shared secret, a public key in PEM, or the URL of a key set. */
  readonly secret?: string;
  readonly key?: string;
  readonly jwksUrl?: string;
  /** The issuer that each token must name. */
  readonly issuer: string;
  /** The audience that each token must name. */
  readonly audience: string;
  /** The claim that names the audience: "aud" unless stated. Amazon Cognito's access tokens have "client_id". */
  readonly audienceClaim?: string;
  /** How far the issuer's clock may differ from this one: 10 unless stated. */
  readonly clockToleranceSeconds?: number;
  /** The claim that lists the caller's roles: "roles" unless stated. Dots lead into a nested one. */
  readonly rolesClaim?: string;
  /** A claim that names the database to read in place of the default one. A token without it is refused. */
  readonly databaseClaim?: string;
}

/** Says who is asking. Undefined refuses the request. */
export type Authenticate = (request: Request) => Caller | undefined | Promise<Caller | undefined>;

/** OAuth separates the words of these by spaces. In any other claim, "Sales Manager" is one role. */
const SCOPE_CLAIM = /(^|\.)(scope|scp)$/;

/** A claim by its name, or by a path with dots. A name may hold dots itself, as "https://example.com/roles" does. */
function claimAt(claims: unknown, path: string): unknown {
  if (!isPlainObject(claims)) return undefined;
  if (Object.hasOwn(claims, path)) return claims[path];
  return Object.keys(claims)
    .filter((name) => path.startsWith(`${name}.`))
    .map((name) => claimAt(claims[name], path.slice(name.length + 1)))
    .find((value) => value !== undefined);
}

function rolesIn(claims: unknown, path: string): string[] {
  const listed = [claimAt(claims, path)].flat().filter((role) => typeof role === "string");
  return SCOPE_CLAIM.test(path) ? listed.flatMap((scope) => scope.split(" ").filter(Boolean)) : listed;
}

const SECRET_ALGORITHMS = ["HS256", "HS384", "HS512"];
const PUBLIC_KEY_ALGORITHMS = [
  "RS256",
  "RS384",
  "RS512",
  "PS256",
  "PS384",
  "PS512",
  "ES256",
  "ES384",
  "ES512",
  "EdDSA",
  "Ed25519",
];

export function unauthenticated(reason: string, cause?: unknown): CuboidError {
  return new CuboidError("UNAUTHENTICATED", `${reason} Send a valid one as "Authorization: Bearer …".`, { cause });
}

/** The faults that lie in a token, and not in the key set or the way to it. */
const TOKEN_FAULTS: readonly (abstract new (...args: never[]) => Error)[] = [
  errors.JWKSNoMatchingKey,
  errors.JWKSMultipleMatchingKeys,
  errors.JOSENotSupported,
];

/** A 401 would make clients throw away tokens that are good. */
function remoteKeys(url: URL): JWTVerifyGetKey {
  const keys = createRemoteJWKSet(url);
  return (header, token) =>
    keys(header, token).catch((cause: unknown) => {
      if (TOKEN_FAULTS.some((fault) => cause instanceof fault)) throw cause;
      throw new ServiceUnavailable("The keys that verify tokens cannot be fetched. Try again shortly.", { cause });
    });
}

function keyOf({ secret, key, jwksUrl }: JwtOptions): JWTVerifyGetKey {
  if ([secret, key, jwksUrl].filter((given) => given !== undefined).length !== 1)
    throw badInput("JWT needs exactly one of a secret, a public key and a JWKS URL.");
  if (jwksUrl !== undefined) return remoteKeys(new URL(jwksUrl));
  const material = key === undefined ? new TextEncoder().encode(secret) : createPublicKey(key);
  if (material instanceof Uint8Array && material.length < 32)
    throw badInput("The JWT secret is under 32 bytes, so it could be guessed. Use a longer one.");
  return () => material;
}

function reasonOf(error: unknown): string {
  if (error instanceof errors.JWTExpired) return "The token has expired.";
  return error instanceof errors.JWTClaimValidationFailed
    ? `The token's "${error.claim}" claim is missing or wrong.`
    : "The token could not be verified.";
}

export function jwtAuthentication(options: JwtOptions): Authenticate {
  const {
    issuer,
    audience,
    audienceClaim = "aud",
    rolesClaim = "roles",
    databaseClaim,
    clockToleranceSeconds = 10,
  } = options;
  // With `databaseClaim` misspelt, every tenant would read the default database.
  const typo = Object.keys(options).find((name) => misspeltName(name, ["databaseClaim"]));
  if (typo) throw badInput(`JWT has no option "${typo}". Did you mean "databaseClaim"?`);
  if (!issuer || !audience) throw badInput("JWT needs an issuer and an audience to check tokens against. Set both.");
  const key = keyOf(options);
  const checks = {
    issuer,
    clockTolerance: clockToleranceSeconds,
    requiredClaims: ["exp"],
    algorithms: options.secret === undefined ? PUBLIC_KEY_ALGORITHMS : SECRET_ALGORITHMS,
  };
  return async (request) => {
    const [, token] = /^Bearer +(\S+)$/i.exec(request.headers.get("authorization") ?? "") ?? [];
    if (!token) return undefined;
    const { payload: claims } = await jwtVerify(token, key, checks).catch((error: unknown) => {
      throw error instanceof ServiceUnavailable ? error : unauthenticated(reasonOf(error), error);
    });
    if (![claimAt(claims, audienceClaim)].flat().includes(audience))
      throw unauthenticated(`The token's "${audienceClaim}" claim is missing or wrong.`);
    const roles = rolesIn(claims, rolesClaim);
    if (!databaseClaim) return { claims, roles };
    const database = claimAt(claims, databaseClaim);
    if (typeof database !== "string") throw unauthenticated(`The token has no "${databaseClaim}" claim.`);
    return { claims, roles, databases: { default: database } };
  };
}

export function isLoopback(host: string): boolean {
  return ["localhost", "::1", "[::1]"].includes(host) || (isIP(host) === 4 && host.startsWith("127."));
}
