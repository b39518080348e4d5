import { once } from "node:events";
import { createServer } from "node:http";
import { badInput } from "../common/errors.ts";
import type { Engine } from "../engine.ts";
import { isLoopback } from "./authentication.ts";
import { createService, type HandlerOptions } from "./handler.ts";

/** What `startServer` takes. */
export interface ServerOptions extends HandlerOptions {
  /** "127.0.0.1" unless stated. */
  readonly host?: string;
  /** 4000 unless stated. 0 takes a free one. */
  readonly port?: number;
  /** Allows an address beyond loopback with no authentication. */
  readonly allowAnonymous?: boolean;
  /** How long `stop` lets running requests finish. */
  readonly drainMilliseconds?: number;
}

/** A server that `startServer` has started. */
export interface RunningServer {
  /** The URL of the GraphQL endpoint. */
  readonly url: string;
  /** Serves another engine from the next request on. */
  replace(engine: Engine): void;
  /** Takes no new requests, and ends when the running ones have. The engine stays open. */
  stop(): Promise<void>;
}

/**
 * Serves GraphQL, exports and the explorer on a port of their own.
 *
 * @example
 * const server = await startServer(engine, { port: 4000 });
 * await server.stop();
 */
export async function startServer(engine: Engine, options: ServerOptions = {}): Promise<RunningServer> {
  const { host = "127.0.0.1", port = 4000, path = "/graphql", drainMilliseconds = 25_000 } = options;
  if (!isLoopback(host) && !options.jwt && !options.authenticate && !options.allowAnonymous) {
    throw badInput(
      `On ${host}, anyone who can reach this machine could read the data. Set up JWT, or pass --allow-anonymous.`,
    );
  }
  let service = createService(engine, options);
  const server = createServer((request, response) => service.listener(request, response));
  await once(server.listen(port, host), "listening");
  const address = server.address();
  const bound = typeof address === "object" && address ? address.port : port;
  return {
    url: `http://${host.includes(":") ? `[${host}]` : host}:${bound}${path}`,
    replace(next) {
      const retired = service;
      service = createService(next, options);
      retired.endSubscriptions();
    },
    async stop() {
      service.endSubscriptions();
      // A kept-alive connection only becomes idle once its request is answered.
      const sweep = setInterval(() => server.closeIdleConnections(), 50);
      const deadline = setTimeout(() => server.closeAllConnections(), drainMilliseconds);
      await once(server.close(), "close");
      clearInterval(sweep);
      clearTimeout(deadline);
    },
  };
}
