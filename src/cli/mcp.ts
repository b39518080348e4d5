import { Console } from "node:console";
import { once } from "node:events";
import { Command } from "commander";
import { pino } from "pino";
import { badInput } from "../common/errors.ts";
import type { Engine } from "../engine.ts";
import { AllowList } from "../server/allow-list.ts";
import { type Authenticate, jwtAuthentication } from "../server/authentication.ts";
import { newExchange } from "../server/exchange.ts";
import { DEFAULT_REQUEST_LIMITS as limits, parseWithin } from "../server/limits.ts";
import { Operations } from "../server/operations.ts";
import { type EngineFlags, withEngine, withEngineOptions } from "./engine-options.ts";
import { withMirrorOptions } from "./mirror.ts";
import { globalIdOption, modelOption, setting } from "./options.ts";
import { explorerUrlOption, persistedIn, persistedOption } from "./server-options.ts";
import {
  type CallerFlags,
  callerFrom,
  jwtOptions,
  type TokenFlags,
  tokenOptions,
  withCallerOptions,
} from "./token-options.ts";

interface McpFlags extends EngineFlags, CallerFlags, TokenFlags {
  readonly model: string;
  readonly token?: string;
  readonly globalId?: string;
  readonly explorerUrl: string;
  readonly persistedOperations?: readonly string[];
}

async function authenticationOf(flags: McpFlags): Promise<Authenticate> {
  const jwt = await jwtOptions(flags);
  if (jwt && (flags.claims || flags.role))
    throw badInput("The token says who is asking. Leave out --claims and --role.");
  if (jwt && !flags.token) throw badInput("Tokens are verified, but none is given. Set CUBOID_TOKEN.");
  if (jwt) return jwtAuthentication(jwt);
  if (flags.token)
    throw badInput("The token cannot be verified. Pass the issuer, the audience and a key, as for serve.");
  const caller = callerFrom(flags);
  return () => caller;
}

async function serveAgent(engine: Engine, flags: McpFlags): Promise<void> {
  const [{ serveStdio }, { agentServers }] = await Promise.all([
    import("@modelcontextprotocol/server/stdio"),
    import("../server/agents.ts"),
  ]);
  const operations = new Operations(engine, limits, await authenticationOf(flags), flags.globalId);
  const listed = flags.persistedOperations && (await persistedIn(flags.persistedOperations));
  if (listed)
    new AllowList(listed, operations.schema, (text) => parseWithin(text, limits, engine.settings.maxFilterDepth));
  const request = new Request("http://localhost/mcp", { headers: { authorization: `Bearer ${flags.token}` } });
  await operations.identify(newExchange(""), () => request);
  const logger = pino({ base: undefined }, process.stderr);
  const serverFor = agentServers({
    engine,
    operations,
    listed,
    errorContextOf: ({ requestId }) => ({ logger, limits, requestId }),
  });
  const connection = serveStdio(() =>
    serverFor({ request, explorerUrl: flags.explorerUrl, exchange: () => newExchange("") }),
  );
  await Promise.race([
    once(process.stdin, "close"),
    once(process.stdin, "end"),
    once(process, "SIGTERM"),
    once(process, "SIGINT"),
  ]);
  await connection.close();
}

export function mcpCommand(): Command {
  const command = new Command("mcp").description(
    "serve a model to one agent, by the Model Context Protocol over stdio",
  );
  const options = [
    modelOption(),
    setting("--token <token>", "ask as this token's caller; prefer the variable to the flag"),
    ...tokenOptions(),
    persistedOption(),
    globalIdOption(),
    explorerUrlOption().default("http://127.0.0.1:4000/explore"),
  ];
  for (const option of options) command.addOption(option);
  return withMirrorOptions(withEngineOptions(withCallerOptions(command))).action((flags: McpFlags) => {
    // Standard output carries the protocol, and a model file may print.
    globalThis.console = new Console(process.stderr);
    return withEngine(flags, (engine) => serveAgent(engine, flags));
  });
}
