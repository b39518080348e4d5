import { once } from "node:events";
import { createServer } from "node:http";
import type { Engine } from "../engine/engine.ts";
import { createHandler, type HandlerOptions } from "./handler.ts";

export interface ServerOptions extends HandlerOptions {
  readonly host?: string;
  readonly port?: number;
}

export interface RunningServer {
  /** The GraphQL endpoint. */
  readonly url: string;
  stop(): Promise<void>;
}

export async function startServer(
  engine: Engine,
  { host = "127.0.0.1", port = 4000, ...options }: ServerOptions = {},
): Promise<RunningServer> {
  const server = createServer(createHandler(engine, options));
  await once(server.listen(port, host), "listening");
  const address = server.address();
  const bound = typeof address === "object" && address ? address.port : port;
  return {
    url: `http://${host.includes(":") ? `[${host}]` : host}:${bound}${options.path ?? "/graphql"}`,
    async stop() {
      await once(server.close(), "close");
    },
  };
}
