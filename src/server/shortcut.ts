import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { ExecutionResult } from "graphql";
import { tracer } from "../execute/statement-events.ts";
import { isPlainObject } from "../query/input.ts";
import { acceptsGzip, gzipped, MIN_COMPRESSED_BYTES } from "./compression.ts";
import type { Documents } from "./documents.ts";
import { type Exchange, handOver, newExchange } from "./exchange.ts";
import type { Operations, ValidOperation } from "./operations.ts";

// Yoga's pipeline costs more than a cached answer does. A plain POST of a document that Yoga has validated
// before is answered here. Everything else goes to Yoga, which also writes every error.

const MAX_BODY_BYTES = 64_000;
const JSON_TYPE = /^application\/json(; ?charset=utf-8)?$/i;
const GRAPHQL_TYPE = "application/graphql-response+json";

interface ShortcutParts {
  readonly path: string;
  readonly maxBodyBytes: number;
  readonly hasCors: boolean;
  readonly yoga: RequestListener;
  readonly compress: boolean;
  readonly operations: Operations;
  readonly documents: Documents;
  record(exchange: Exchange, method: string, status: number): void;
}

const signals: WeakMap<Socket, AbortSignal> = new WeakMap();

/** A client can only leave by closing its socket, so one signal serves all of a socket's requests. */
function signalOf(socket: Socket): AbortSignal {
  const known = signals.get(socket);
  if (known) return known;
  const controller = new AbortController();
  socket.once("close", () => controller.abort());
  signals.set(socket, controller.signal);
  return controller.signal;
}

function fetchRequestOf({ url = "", headers }: IncomingMessage): Request {
  const entries = Object.entries(headers).map(([name, value]): [string, string] => [name, String(value)]);
  return new Request(`http://${headers.host ?? "localhost"}${url}`, { method: "POST", headers: entries });
}

/** The response's media type, for a request that can take the shortcut. */
function mediaTypeFor({ method, url, headers }: IncomingMessage, parts: ShortcutParts): string | undefined {
  const { accept = "*/*", origin, "content-type": type = "", "content-encoding": encoding } = headers;
  const length = Number(headers["content-length"]);
  const isPlain =
    method === "POST" && url === parts.path && JSON_TYPE.test(type) && !encoding && !(parts.hasCors && origin);
  if (!isPlain || !(length > 0 && length <= Math.min(MAX_BODY_BYTES, parts.maxBodyBytes))) return undefined;
  if (accept === "*/*" || accept === "application/json") return "application/json";
  return accept === GRAPHQL_TYPE || accept.startsWith(`${GRAPHQL_TYPE},`) ? GRAPHQL_TYPE : undefined;
}

function paramsOf(text: string, parts: ShortcutParts): ValidOperation | undefined {
  const body: unknown = JSON.parse(text);
  if (!isPlainObject(body)) return undefined;
  const {
    query,
    documentId: _id,
    doc_id: _relayId,
    extensions,
    variables: given,
    operationName: named,
    ...others
  } = body;
  const [variables, operationName] = [given ?? undefined, named ?? undefined];
  if (Object.keys(others).length > 0 || !isPlainObject(extensions ?? {}) || typeof (query ?? "") !== "string")
    return undefined;
  const document = parts.operations.validated(parts.documents.textOf(body) ?? "");
  if (variables !== undefined && !isPlainObject(variables)) return undefined;
  if (operationName !== undefined && typeof operationName !== "string") return undefined;
  return document && { document, variableValues: variables, operationName };
}

/** The JSON text of responses. Null marks one that has been sent only once. */
const texts: WeakMap<object, string | null> = new WeakMap();

/** A cached response is the same object each time, so the text of one that comes a second time is kept. */
function responseJson(value: unknown): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const known = texts.get(value);
  const text = known ?? JSON.stringify(value);
  if (!known) texts.set(value, known === null ? text : null);
  return text;
}

function jsonOf({ data }: ExecutionResult): string {
  const fields = Object.entries(data ?? {}).map(([alias, value]) => `"${alias}":${responseJson(value)}`);
  return `{"data":{${fields.join(",")}}}`;
}

export function withShortcut(parts: ShortcutParts): RequestListener {
  const respond = async (
    request: IncomingMessage,
    response: ServerResponse,
    body: string,
    type: string,
  ): Promise<void> => {
    const exchange = newExchange(String(request.headers["x-request-id"] ?? ""), response);
    let result: ExecutionResult | undefined;
    try {
      const params = paramsOf(body, parts);
      result =
        params &&
        (await tracer.startActiveSpan("cuboid.request", (span) =>
          parts.operations
            .run(params, exchange, () => fetchRequestOf(request), signalOf(request.socket))
            .finally(() => span.end()),
        ));
    } catch {
      // Nothing has been run. Yoga meets the same fault, and reports it.
    }
    if (!result || result.errors) {
      handOver(response, { ...exchange, result: result?.errors?.some(({ path }) => path) ? result : undefined });
      return parts.yoga(Object.assign(request, { body }), response);
    }
    const plain = Buffer.from(jsonOf(result));
    const isLarge = parts.compress && plain.length >= MIN_COMPRESSED_BYTES;
    const isZipped = isLarge && acceptsGzip(request.headers["accept-encoding"]);
    const bytes = isZipped ? await gzipped(plain) : plain;
    if (isLarge) response.setHeader("vary", "Accept-Encoding");
    if (isZipped) response.setHeader("content-encoding", "gzip");
    response.writeHead(200, {
      "content-type": `${type}; charset=utf-8`,
      "content-length": bytes.length,
      "x-request-id": exchange.requestId,
    });
    response.end(bytes);
    parts.record({ ...exchange, route: "graphql" }, "POST", 200);
  };
  return (request, response) => {
    const type = mediaTypeFor(request, parts);
    if (!type) return parts.yoga(request, response);
    const chunks: Buffer[] = [];
    request.on("data", (chunk: Buffer) => chunks.push(chunk));
    request.once("end", () =>
      respond(request, response, Buffer.concat(chunks).toString(), type).catch(() => response.destroy()),
    );
  };
}
