import { promisify } from "node:util";
import { constants, createGzip, gzip } from "node:zlib";

/** Below this, compressing saves less time than it takes. */
export const MIN_COMPRESSED_BYTES: number = 8192;

/** The fastest level already makes rows several times smaller. */
const LEVEL = { level: constants.Z_BEST_SPEED } as const;

/** Not event streams, whose small parts some clients would hold back. */
const TEXT_TYPES = /^(text\/(csv|html|css|javascript)|application\/(json|graphql-response\+json|x-ndjson))\b/;

export function acceptsGzip(header: string | null | undefined): boolean {
  return /(^|,)\s*gzip\s*(,|$|;\s*q=(?!0(\.0*)?\s*(,|$)))/i.test(header ?? "");
}

export function gzipped(bytes: Uint8Array): Promise<Buffer> {
  return promisify(gzip)(bytes, LEVEL);
}

/** Reads a chunk only when the last has been taken. Node 20's CompressionStream would read thousands ahead. */
function gzipStream(body: ReadableStream<Uint8Array>): ReadableStream<Uint8Array> {
  const [reader, zip] = [body.getReader(), createGzip(LEVEL)];
  const parts: Buffer[] = [];
  zip.on("data", (part: Buffer) => parts.push(part));
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await reader.read();
      await new Promise<void>((resolve) => {
        if (done) return void zip.end().once("end", resolve);
        zip.write(value);
        zip.flush(constants.Z_SYNC_FLUSH, resolve);
      });
      controller.enqueue(Buffer.concat(parts.splice(0)));
      if (done) controller.close();
    },
    async cancel(reason) {
      zip.destroy();
      await reader.cancel(reason);
    },
  });
}

/** The same response in gzip, if it is large text or a stream of it, and its client takes that. */
export async function compressed(request: Request, response: Response): Promise<Response | undefined> {
  const { status, headers } = response;
  const length = Number(headers.get("content-length") ?? Infinity);
  if (status !== 200 || length < MIN_COMPRESSED_BYTES || !TEXT_TYPES.test(headers.get("content-type") ?? ""))
    return undefined;
  headers.append("vary", "Accept-Encoding");
  if (!acceptsGzip(request.headers.get("accept-encoding")) || !response.body) return undefined;
  const own = new Headers([...headers, ["content-encoding", "gzip"]]);
  if (length === Infinity) return new Response(gzipStream(response.body), { status, headers: own });
  const bytes = await gzipped(new Uint8Array(await response.arrayBuffer()));
  own.set("content-length", String(bytes.length));
  return new Response(new Uint8Array(bytes), { status, headers: own });
}
