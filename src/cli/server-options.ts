import { type Command, Option } from "commander";
import { pino } from "pino";
import { z } from "zod";
import { badInput } from "../common/errors.ts";
import type { RequestLimits } from "../server/limits.ts";
import type { ServerOptions } from "../server/server.ts";
import { countOption, repeated, setting, wholeNumber } from "./options.ts";
import { parseJson, readText } from "./read-text.ts";

export interface ServerFlags
  extends Partial<RequestLimits>,
    Pick<ServerOptions, "host" | "port" | "allowAnonymous" | "metrics" | "pages" | "slowMilliseconds"> {
  readonly jwtSecret?: string;
  readonly jwtKey?: string;
  readonly jwksUrl?: string;
  readonly jwtIssuer?: string;
  readonly jwtAudience?: string;
  readonly jwtAudienceClaim?: string;
  readonly jwtClockToleranceSeconds?: number;
  readonly jwtRolesClaim?: string;
  readonly jwtDatabaseClaim?: string;
  readonly corsOrigin?: readonly string[];
  readonly persistedOperations?: string;
  readonly logLevel: string;
  readonly refreshRollupsSeconds?: number;
  readonly writeDatabaseUrl?: string;
}

export function writeUrlOption(who = "may write rollups"): Option {
  return setting("--write-database-url <url>", `a user who ${who} (the database URL)`);
}

export function withServerOptions(command: Command): Command {
  const options = [
    new Option("--port <n>", "the port; 0 takes a free one")
      .env("PORT")
      .default(4000)
      .argParser(wholeNumber(0, 65_535)),
    setting("--host <address>", "the address to listen on").default("127.0.0.1"),
    new Option("--allow-anonymous", "allow an address beyond loopback with no authentication"),
    setting("--jwt-secret <secret>", "verify tokens with this secret; prefer the variable to the flag"),
    setting("--jwt-key <file>", "verify tokens with this public key, in PEM"),
    setting("--jwks-url <url>", "verify tokens with this key set"),
    setting("--jwt-issuer <issuer>", "the issuer that tokens must name"),
    setting("--jwt-audience <audience>", "the audience that tokens must name"),
    setting("--jwt-audience-claim <claim>", "the claim that names the audience, such as client_id (aud)"),
    countOption("--jwt-clock-tolerance-seconds", "how far the issuer's clock may differ (10)", 0),
    setting("--jwt-roles-claim <claim>", "the claim that lists roles; dots lead into a nested one (roles)"),
    setting("--jwt-database-claim <claim>", "the claim that names the caller's database"),
    setting("--cors-origin <origin>", "an origin whose pages may call the service; repeatable").argParser(repeated),
    setting("--persisted-operations <file>", "run only the documents in this JSON object, by id"),
    countOption("--max-body-bytes", "bytes in a request (4000000)"),
    countOption("--max-tokens", "tokens in a document (100000)"),
    countOption("--max-depth", "levels of selection (24)"),
    countOption("--max-aliases", "aliases in a document (300)"),
    countOption("--max-fields", "fields in a document (2000)"),
    countOption("--slow-milliseconds", "log statements that take this long (1000)", 0),
    countOption("--refresh-rollups-seconds", "refresh rollups this often"),
    writeUrlOption(),
    setting("--log-level <level>", "the least level logged")
      .choices(["debug", "info", "warn", "error", "silent"])
      .default("info"),
    new Option("--metrics", "serve Prometheus metrics at /metrics"),
    new Option("--no-pages", "serve neither GraphiQL nor the explorer"),
  ];
  for (const option of options) command.addOption(option);
  return command;
}

async function persistedIn(file: string): Promise<Record<string, string>> {
  const documents = z.record(z.string(), z.string()).safeParse(parseJson(await readText(file), file));
  if (documents.success) return documents.data;
  throw badInput(`${file} must be a JSON object from each operation's id to its document.`);
}

export async function serverOptions(
  flags: ServerFlags,
): Promise<ServerOptions & Required<Pick<ServerOptions, "logger">>> {
  const {
    jwtSecret: secret,
    jwtKey,
    jwksUrl,
    jwtIssuer: issuer,
    jwtAudience: audience,
    maxBodyBytes,
    maxTokens,
    maxDepth,
    maxAliases,
    maxFields,
  } = flags;
  const key = jwtKey === undefined ? undefined : await readText(jwtKey);
  // Any of them asks for authentication, so that a missing variable cannot leave the service open.
  const wantsJwt = [secret, key, jwksUrl, issuer, audience].some((given) => given !== undefined);
  const claims = {
    audienceClaim: flags.jwtAudienceClaim,
    clockToleranceSeconds: flags.jwtClockToleranceSeconds,
    rolesClaim: flags.jwtRolesClaim,
    databaseClaim: flags.jwtDatabaseClaim,
  };
  return {
    ...flags,
    jwt: wantsJwt ? { secret, key, jwksUrl, issuer: issuer ?? "", audience: audience ?? "", ...claims } : undefined,
    corsOrigins: flags.corsOrigin,
    limits: { maxBodyBytes, maxTokens, maxDepth, maxAliases, maxFields },
    persistedOperations:
      flags.persistedOperations === undefined ? undefined : await persistedIn(flags.persistedOperations),
    logger: pino({ level: flags.logLevel, base: undefined }, pino.destination({ sync: false })),
  };
}
