import { type Command, Option } from "commander";
import { pino } from "pino";
import { badInput, messageOf } from "../common/errors.ts";
import { parseJson, readText } from "../project/read-text.ts";
import { readManifests } from "../server/allow-list.ts";
import type { RequestLimits } from "../server/limits.ts";
import type { ServerOptions } from "../server/server.ts";
import { countOption, globalIdOption, repeated, setting, wholeNumber, withOptions } from "./options.ts";
import { jwtOptions, type TokenFlags, tokenOptions } from "./token-options.ts";

export interface ServerFlags
  extends TokenFlags,
    Partial<RequestLimits>,
    Pick<
      ServerOptions,
      | "host"
      | "port"
      | "allowAnonymous"
      | "metrics"
      | "pages"
      | "slowMilliseconds"
      | "globalId"
      | "mcp"
      | "compress"
      | "explorerUrl"
      | "publicUrl"
    > {
  readonly corsOrigin?: readonly string[];
  readonly persistedOperations?: readonly string[];
  readonly logLevel: string;
  readonly refreshRollupsSeconds?: number;
}

export function writeUrlOption(who = "may write rollups"): Option {
  return setting("--write-database-url <url>", `a user who ${who} (the database URL)`);
}

export function withServerOptions(command: Command): Command {
  return withOptions(command, {
    basic: [
      new Option("--port <n>", "the port; 0 takes a free one")
        .env("PORT")
        .default(4000)
        .argParser(wholeNumber(0, 65_535)),
      setting("--host <address>", "the address to listen on").default("127.0.0.1"),
    ],
    access: [
      new Option("--allow-anonymous", "allow an address beyond loopback with no authentication"),
      ...tokenOptions(),
      setting("--cors-origin <origin>", "an origin whose pages may call the service; repeatable").argParser(repeated),
      persistedOption(),
    ],
    http: [
      setting("--public-url <url>", "where callers reach the service, if that is through a proxy"),
      globalIdOption(),
      explorerUrlOption(),
      new Option("--no-mcp", "do not serve agents at /mcp"),
      new Option("--no-compress", "do not compress large answers"),
      new Option("--no-pages", "serve neither GraphiQL nor the explorer"),
    ],
    monitoring: [
      countOption("--slow-milliseconds", "log statements that take this long (1000)", 0),
      setting("--log-level <level>", "the least level logged")
        .choices(["debug", "info", "warn", "error", "silent"])
        .default("info"),
      new Option("--metrics", "serve Prometheus metrics at /metrics"),
    ],
    rollups: [countOption("--refresh-rollups-seconds", "refresh rollups this often")],
    databases: [writeUrlOption("may write rollups, and owns the mirror's publication")],
    limits: [
      countOption("--max-body-bytes", "bytes in a request (4000000)"),
      countOption("--max-tokens", "tokens in a document (100000)"),
      countOption("--max-depth", "levels of selection (24)"),
      countOption("--max-aliases", "aliases in a document (300)"),
      countOption("--max-fields", "fields in a document (2000)"),
    ],
  });
}

export function persistedOption(): Option {
  return setting(
    "--persisted-operations <file>",
    "run only the documents in this list or manifest; repeatable",
  ).argParser((file: string, earlier: readonly string[] = []) => [...earlier, file]);
}

export function explorerUrlOption(): Option {
  return setting("--explorer-url <url>", "where people open the explorer, for the links that agents get");
}

export async function persistedIn(files: readonly string[]): Promise<Record<string, string>> {
  const manifests = files.map(async (file) => {
    const manifest = parseJson(await readText(file), file);
    try {
      return readManifests(manifest);
    } catch (error) {
      throw badInput(`${file}: ${messageOf(error)}`);
    }
  });
  return readManifests(...(await Promise.all(manifests)));
}

export async function serverOptions(
  flags: ServerFlags,
): Promise<ServerOptions & Required<Pick<ServerOptions, "logger">>> {
  const { maxBodyBytes, maxTokens, maxDepth, maxAliases, maxFields } = flags;
  return {
    ...flags,
    jwt: await jwtOptions(flags),
    corsOrigins: flags.corsOrigin,
    limits: { maxBodyBytes, maxTokens, maxDepth, maxAliases, maxFields },
    persistedOperations:
      flags.persistedOperations === undefined ? undefined : await persistedIn(flags.persistedOperations),
    logger: pino({ level: flags.logLevel, base: undefined }, pino.destination({ sync: false })),
  };
}
