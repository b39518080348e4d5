import type { RequestListener } from "node:http";
import type { DocumentNode, ExecutionResult, Source } from "graphql";
import { createYoga, type Plugin, type YogaServerInstance } from "graphql-yoga";
import { badInput, CuboidError, quoted } from "../common/errors.ts";
import { misspeltName } from "../common/nearest.ts";
import type { Engine } from "../engine.ts";
import type { SessionOptions } from "../execute/request.ts";
import { tracer } from "../execute/statement-events.ts";
import { AllowList } from "./allow-list.ts";
import { type Authenticate, type JwtOptions, jwtAuthentication } from "./authentication.ts";
import { checkBatch, inBatch, MAX_IN_BATCH } from "./batch.ts";
import { compressed } from "./compression.ts";
import type { SentOperation } from "./documents.ts";
import { Documents, ID_PARAMETERS } from "./documents.ts";
import { type ErrorContext, errorResponse, logOutage, publicError } from "./errors.ts";
import { type Exchange, exchangeOf } from "./exchange.ts";
import { serveExport } from "./export-route.ts";
import { DEFAULT_REQUEST_LIMITS, parseWithin, type RequestLimits } from "./limits.ts";
import { MCP_ROUTES, mcpRoute } from "./mcp-route.ts";
import { MULTIPART_TYPE, multipartEvents, wantsMultipart } from "./multipart-events.ts";
import { callerOf, Operations } from "./operations.ts";
import { graphiqlOptions, renderGraphiQL, serveExplorer } from "./pages.ts";
import { withShortcut } from "./shortcut.ts";
import { createTelemetry, type TelemetryOptions } from "./telemetry.ts";

/** What `createHandler` takes. */
export interface HandlerOptions extends TelemetryOptions {
  /** Where GraphQL is served: "/graphql" unless stated. The other routes lie beside it. */
  readonly path?: string;
  readonly jwt?: JwtOptions;
  /** Your own way to tell who is asking, in place of `jwt`. */
  readonly authenticate?: Authenticate;
  /** The origins whose pages may call the service. None unless stated. */
  readonly corsOrigins?: readonly string[];
  readonly limits?: Partial<RequestLimits>;
  /** The allowed documents, by id. When they are given, no other document runs. */
  readonly persistedOperations?: Readonly<Record<string, string>>;
  /** Serves GraphiQL and the explorer: true unless stated. */
  readonly pages?: boolean;
  /** Adds Relay's `Node` and `node`, with each record's global id in the field of this name. */
  readonly globalId?: string;
  /** Sends large answers in gzip to clients that take it: true unless stated. */
  readonly compress?: boolean;
  /** Serves the Model Context Protocol at `/mcp`: true unless stated. */
  readonly mcp?: boolean;
  /** Where callers reach the service, such as "https://example.com/analytics" behind a proxy. By default, what each request says. */
  readonly publicUrl?: string;
  /** Where people open the explorer, for the links that agents get. By default, beside the route that the agent called. */
  readonly explorerUrl?: string;
}

/** A GraphQL Yoga server, which works as a fetch handler and as a Node request listener. */
export type Handler = YogaServerInstance<object, SessionOptions>;

const EVENT_TYPES = /^(text\/event-stream|multipart\/mixed)/;

/** Ignoring a misspelling of one of these would leave the service open. Other stray keys may be the app's own. */
const GUARDS: readonly (keyof HandlerOptions)[] = ["jwt", "authenticate", "persistedOperations"];

function checkGuardNames(options: HandlerOptions): void {
  for (const name of Object.keys(options)) {
    const meant = misspeltName(name, GUARDS);
    if (meant && !(meant in options)) throw badInput(`There is no option "${name}". Did you mean "${meant}"?`);
  }
}

/** The folder that holds the routes as callers see it, with a slash at its end. `endpoint` is the name of the GraphQL route. */
function publicFolder(publicUrl: string, endpoint: string): string {
  const url = URL.canParse(publicUrl) ? new URL(publicUrl) : undefined;
  if (url && (url.username || url.password)) throw badInput("The public URL must not hold a user or a password.");
  if (!url || !/^https?:$/.test(url.protocol) || url.search || url.hash)
    throw badInput(
      `The public URL cannot be ${quoted(publicUrl)}. Give the address with no query, such as https://example.com/analytics.`,
    );
  const parts = url.pathname.split("/").filter(Boolean);
  if (parts.at(-1) === endpoint) parts.pop();
  return [url.origin, ...parts, ""].join("/");
}

async function readiness(engine: Engine, context: ErrorContext): Promise<Response> {
  // Further databases may be tenants', and one of those being down must not take the service out of rotation.
  const needed = new Set([...engine.model.entities.values()].map(({ database }) => database));
  try {
    await Promise.all(
      [...engine.databases].filter(([name]) => needed.has(name)).map(([, database]) => database.ping()),
    );
    return Response.json({ status: "ready" });
  } catch (error) {
    if (error instanceof Error) logOutage(error, context);
    return Response.json({ status: "database unavailable" }, { status: 503, headers: { "Retry-After": "1" } });
  }
}

/**
 * A fetch handler, and a Node request listener, for the whole service.
 *
 * @example
 * app.use(createHandler(engine, { path: "/graphql" }));
 */
export function createHandler(engine: Engine, options: HandlerOptions = {}): Handler {
  return createService(engine, options).handler;
}

/** The handler, and a faster listener for a server that is Cuboid's alone. @internal */
export function createService(
  engine: Engine,
  options: HandlerOptions,
): { handler: Handler; listener: RequestListener; endSubscriptions: () => void } {
  checkGuardNames(options);
  const { path = "/graphql", pages = true, compress = true, mcp = true, corsOrigins = [] } = options;
  const { maxFilterDepth } = engine.settings;
  const base = path.slice(0, path.lastIndexOf("/") + 1);
  const publicBase = options.publicUrl ? publicFolder(options.publicUrl, path.slice(base.length)) : undefined;
  const stated = Object.entries(options.limits ?? {}).filter(([, value]) => value !== undefined);
  const limits = { ...DEFAULT_REQUEST_LIMITS, ...Object.fromEntries(stated) };
  const telemetry = createTelemetry(engine, options);
  const authenticate = options.authenticate ?? (options.jwt && jwtAuthentication(options.jwt));
  const operations = new Operations(engine, limits, authenticate, options.globalId);
  const { schema } = operations;
  const parse = (text: string | Source): DocumentNode => parseWithin(text, limits, maxFilterDepth);
  const listed = options.persistedOperations;
  const documents = new Documents(listed && new AllowList(listed, schema, parse));
  const errorContextOf = ({ requestId }: Exchange): ErrorContext => ({ logger: telemetry.logger, limits, requestId });

  const withPublicErrors = (result: ExecutionResult, exchange: Exchange): ExecutionResult => {
    if (!result.errors) return result;
    const errors = result.errors.map((error) => publicError(error, errorContextOf(exchange)));
    exchange.codes.push(...errors.map(({ extensions }) => String(extensions.code)));
    return { ...result, errors };
  };
  const ending = new AbortController();

  const exported = async (request: Request, exchange: Exchange): Promise<Response> => {
    const { requestId, codes } = exchange;
    const onFailure = (error: unknown): void => {
      telemetry.logger.warn(
        { requestId, code: publicError(error, errorContextOf(exchange)).extensions.code },
        "export broken",
      );
      // Node's adapter leaves the socket open when a body fails, and the client would wait for ever.
      exchange.response?.destroy();
    };
    try {
      await operations.identify(exchange, () => request);
      const session = { caller: callerOf(exchange), requestId, signal: request.signal };
      const documentOf = (operation: SentOperation): DocumentNode => {
        const text = documents.textOf(operation);
        if (text === undefined) throw badInput('The export has no "query". Send a GraphQL document.');
        return parse(text);
      };
      return await serveExport(request, { engine, schema, limits, session, documentOf, onFailure });
    } catch (error) {
      const refusal = publicError(error, errorContextOf(exchange));
      codes.push(String(refusal.extensions.code));
      return errorResponse(refusal, errorContextOf(exchange));
    }
  };

  const { maxBodyBytes } = limits;
  const agents = mcpRoute({
    ...{ engine, operations, listed, errorContextOf, base, publicBase, maxBodyBytes, corsOrigins },
    hasExplorer: pages,
    explorerUrl: options.explorerUrl,
    issuer: options.jwt?.issuer,
  });

  const otherRoute = async (request: Request, route: string, exchange: Exchange): Promise<Response | undefined> => {
    if (route === "export") return exported(request, exchange);
    if (mcp && MCP_ROUTES.includes(route)) return agents(request, route, exchange);
    if (route === "ready") return readiness(engine, errorContextOf(exchange));
    if (route === "metrics" && options.metrics)
      return new Response(await telemetry.registry.metrics(), {
        headers: { "Content-Type": telemetry.registry.contentType },
      });
    if (pages && (route === "" || route === "explore/"))
      return new Response(null, { status: 302, headers: { Location: `${publicBase ?? base}explore` } });
    return pages ? serveExplorer(route, path.slice(base.length)) : undefined;
  };

  const service: Plugin = {
    instrumentation: {
      request: (_, handle) =>
        tracer.startActiveSpan("cuboid.request", (span) => Promise.resolve(handle()).finally(() => span.end())),
    },
    onRequest({ request, url: { pathname }, serverContext, endResponse }) {
      const exchange = exchangeOf(serverContext, request);
      if (pathname === path) exchange.route = "graphql";
      if (pathname === path || !pathname.startsWith(base)) return undefined;
      const route = pathname.slice(base.length);
      return otherRoute(request, route, exchange).then((response) => {
        if (!response) return;
        exchange.route = route;
        endResponse(response);
      });
    },
    async onRequestParse({ request, serverContext }) {
      const exchange = exchangeOf(serverContext, request);
      await operations.identify(exchange, () => request);
      return {
        onRequestParseDone({ requestParserResult: sent }) {
          exchange.isBatch = Array.isArray(sent);
          if (Array.isArray(sent)) checkBatch(sent, documents, limits, engine.settings);
        },
      };
    },
    onParams({ params, setParams, setResult, context, request }) {
      const { result } = exchangeOf(context, request);
      if (result) setResult(result);
      // Yoga reads only the usual parameters from a URL.
      const inUrl = request.method === "GET" ? Object.fromEntries(new URL(request.url).searchParams) : {};
      const sent = { ...inUrl, ...params };
      try {
        const query = documents.textOf(sent);
        if (query !== undefined) setParams({ ...params, query });
      } catch (error) {
        if (!(error instanceof CuboidError)) throw error;
        setParams({ query: "" });
        setResult({ errors: documents.errorsFor(sent, error) });
      }
    },
    onParse: ({ setParseFn }) => setParseFn(parse),
    onExecute({ args: { contextValue, document }, setExecuteFn }) {
      const { request, params } = contextValue;
      if (params.query) operations.keepValidated(params.query, document);
      setExecuteFn((args) => operations.run(args, exchangeOf(contextValue, request), () => request, request.signal));
    },
    onSubscribe({ args: { contextValue }, setSubscribeFn }) {
      const { request } = contextValue;
      const exchange = exchangeOf(contextValue, request);
      if (exchange.isBatch) throw badInput("A subscription cannot be part of a batch. Send it alone.");
      const signal = AbortSignal.any([request.signal, ending.signal]);
      setSubscribeFn((args) => operations.subscribe(args, exchange, () => request, signal));
      return {
        onSubscribeResult: ({ result }) =>
          Symbol.asyncIterator in result
            ? { onNext: (event) => event.setResult(withPublicErrors(event.result, exchange)) }
            : undefined,
      };
    },
    onResultProcess({ request, result, serverContext, setResult, setResultProcessor }) {
      const exchange = exchangeOf(serverContext, request);
      if (Symbol.asyncIterator in result && wantsMultipart(request))
        setResultProcessor(() => multipartEvents(result), MULTIPART_TYPE);
      if (Array.isArray(result)) setResult(result.map((one) => inBatch(withPublicErrors(one, exchange))));
      else if ("errors" in result && result.errors) setResult(withPublicErrors(result, exchange));
    },
    async onResponse({ request, response, serverContext, setResponse }) {
      const exchange = exchangeOf(serverContext, request);
      response.headers.set("x-request-id", exchange.requestId);
      // nginx would hold the events back until its buffer is full.
      if (EVENT_TYPES.test(response.headers.get("content-type") ?? "")) response.headers.set("x-accel-buffering", "no");
      telemetry.record(exchange, request.method, response.status);
      const smaller = compress && (await compressed(request, response));
      if (smaller) setResponse(smaller);
    },
  };

  const handler = createYoga<object, SessionOptions>({
    schema,
    graphqlEndpoint: path,
    healthCheckEndpoint: `${base}health`,
    plugins: [service],
    batching: { limit: MAX_IN_BATCH },
    extraParamNames: [...ID_PARAMETERS],
    cors: corsOrigins.length > 0 && {
      origin: [...corsOrigins],
      credentials: false,
      exposedHeaders: ["x-request-id", "retry-after", "content-disposition", "cuboid-as-of", "www-authenticate"],
    },
    graphiql: pages && graphiqlOptions(engine.model, !authenticate),
    renderGraphiQL,
    maxRequestBodySize: limits.maxBodyBytes,
    // Every error passes through publicError, which logs and masks.
    maskedErrors: { maskError: (error) => (error instanceof Error ? error : new Error(String(error))) },
    logging: false,
    landingPage: false,
    multipart: false,
  });
  const listener = withShortcut({
    path,
    maxBodyBytes: limits.maxBodyBytes,
    hasCors: corsOrigins.length > 0,
    yoga: (request, response) => handler(request, response),
    compress,
    operations,
    documents,
    record: telemetry.record,
  });
  return { handler, listener, endSubscriptions: () => ending.abort() };
}
