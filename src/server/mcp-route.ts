import { CuboidError } from "../common/errors.ts";
import type { AgentConnection, AgentParts } from "./agents.ts";
import { isLoopback } from "./authentication.ts";
import { errorResponse } from "./errors.ts";
import type { Exchange } from "./exchange.ts";

interface McpRouteParts extends AgentParts {
  /** The directory that the service is mounted at. */
  readonly base: string;
  /** That directory as callers see it, if `publicUrl` was stated. */
  readonly publicBase?: string;
  readonly maxBodyBytes: number;
  readonly corsOrigins: readonly string[];
  readonly hasExplorer: boolean;
  readonly explorerUrl?: string;
  /** Who issues the tokens. */
  readonly issuer?: string;
}

/** Where an MCP client learns who issues the tokens. */
const METADATA = ".well-known/oauth-protected-resource";

export const MCP_ROUTES: readonly string[] = ["mcp", METADATA, `${METADATA}/mcp`];

/** An origin that equals the Host proves nothing, since a page can point its own name at this machine. */
function checkOrigin(request: Request, { corsOrigins, publicBase }: McpRouteParts): void {
  const origin = request.headers.get("origin");
  if (origin === null || corsOrigins.includes(origin) || corsOrigins.includes("*")) return;
  if (publicBase?.startsWith(`${origin}/`)) return;
  const own = new URL(request.url);
  if (origin === own.origin && isLoopback(own.hostname)) return;
  throw new CuboidError("FORBIDDEN", "Pages of that origin may not call this service. Allow it with --cors-origin.");
}

/** The service's address as the client sees it, also behind a proxy that ends TLS. */
function requestedBase(request: Request, base: string): string {
  const url = new URL(base, request.url);
  if (request.headers.get("x-forwarded-proto") === "https") url.protocol = "https";
  return url.href;
}

type Serve = (connection: AgentConnection) => Promise<Response>;

/** The SDK loads on the first call, so that a service which no agent calls does not pay for it. */
async function loadProtocol(parts: McpRouteParts): Promise<Serve> {
  const [{ createMcpHandler }, { agentServers }] = await Promise.all([
    import("@modelcontextprotocol/server"),
    import("./agents.ts"),
  ]);
  const serverFor = agentServers(parts);
  const settings = { maxRequestBodySize: parts.maxBodyBytes, maxSubscriptions: 0 };
  return (connection) => createMcpHandler(() => serverFor(connection), settings).fetch(connection.request);
}

export function mcpRoute(
  parts: McpRouteParts,
): (request: Request, route: string, exchange: Exchange) => Promise<Response | undefined> {
  const issuer = parts.issuer?.startsWith("http") ? parts.issuer : undefined;
  let protocol: Promise<Serve> | undefined;
  return async (request, route, exchange) => {
    const base = parts.publicBase ?? requestedBase(request, parts.base);
    if (route !== "mcp")
      return issuer ? Response.json({ resource: `${base}mcp`, authorization_servers: [issuer] }) : undefined;
    try {
      checkOrigin(request, parts);
      await parts.operations.identify(exchange, () => request);
    } catch (error) {
      const refusal = errorResponse(error, parts.errorContextOf(exchange));
      if (issuer && refusal.status === 401)
        refusal.headers.set("WWW-Authenticate", `Bearer resource_metadata="${base}${METADATA}"`);
      return refusal;
    }
    protocol ??= loadProtocol(parts);
    const explorerUrl = parts.explorerUrl ?? (parts.hasExplorer ? `${base}explore` : undefined);
    return (await protocol)({ request, explorerUrl, exchange: () => exchange });
  };
}
