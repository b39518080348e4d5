// The agents' tools under the service's tokens, limits and allow-list, for HTTP and for stdio alike.

import type { McpServer } from "@modelcontextprotocol/server";
import { linkTo } from "../common/report/form.ts";
import type { Engine } from "../engine.ts";
import { agentServer, CUBE_TOOLS } from "../mcp/agent-server.ts";
import { listedQueries, listedTools } from "../mcp/listed-operations.ts";
import { type ErrorContext, publicError } from "./errors.ts";
import type { Exchange } from "./exchange.ts";
import { callerOf, type Operations } from "./operations.ts";
import { packageVersion } from "./package-files.ts";

export interface AgentParts {
  readonly engine: Engine;
  readonly operations: Operations;
  readonly listed?: Readonly<Record<string, string>>;
  errorContextOf(exchange: Exchange): ErrorContext;
}

/** Who is calling. Over stdio each call is an exchange of its own, so that a token that expires stops working. */
export interface AgentConnection {
  readonly request: Request;
  readonly explorerUrl?: string;
  exchange(): Exchange;
}

export function agentServers({
  engine,
  operations,
  listed,
  errorContextOf,
}: AgentParts): (connection: AgentConnection) => McpServer {
  const [version, queries] = [packageVersion(), listed && listedQueries(listed)];
  return ({ request, explorerUrl, exchange: current }) =>
    agentServer({
      version,
      tools: queries
        ? listedTools(queries, (operation) => operations.run(operation, current(), () => request, request.signal))
        : CUBE_TOOLS,
      async begin(cancelled) {
        const exchange = current();
        await operations.identify(exchange, () => request);
        const signal = AbortSignal.any([cancelled, request.signal]);
        // The calls of one HTTP request share its limits.
        exchange.agentLoader ??= engine.loader({ caller: callerOf(exchange), requestId: exchange.requestId, signal });
        return { loader: exchange.agentLoader, linkTo: (report) => explorerUrl && explorerUrl + linkTo(report) };
      },
      messageOf(error) {
        const exchange = current();
        const { message, extensions } = publicError(error, errorContextOf(exchange));
        exchange.codes.push(String(extensions.code));
        return `${extensions.code}: ${message}`;
      },
    });
}
