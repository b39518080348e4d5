import { CuboidError } from "../common/errors.ts";
import type { Sized } from "../load/page.ts";

const TYPES = {
  csv: "text/csv; charset=utf-8",
  ndjson: "application/x-ndjson",
  html: "text/html; charset=utf-8",
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
} as const;

type ExportFormat = keyof typeof TYPES;

/** A reader that takes nothing for this long loses its connection and its snapshot. */
const STALL_MILLISECONDS = 60_000;

export function downloadHeaders(name: string, format: ExportFormat): Record<string, string> {
  const stem = [...name.replace(/[\p{C}/\\]/gu, "_")].slice(0, 120).join("");
  const file = stem.toLowerCase().endsWith(`.${format}`) ? stem : `${stem}.${format}`;
  const encoded = encodeURIComponent(file).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return {
    "Content-Type": TYPES[format],
    "Content-Disposition": `attachment; filename="${file.replace(/[^\w .-]/g, "_")}"; filename*=UTF-8''${encoded}`,
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
  };
}

/**
 * A body that fetches a batch only when the last has been taken. The first is fetched at once, so that
 * most failures get a proper response; a later one errors the stream, which breaks the download.
 */
export async function rowStream(
  start: string,
  batches: AsyncGenerator<Sized<string>>,
  onFailure: (error: unknown) => void,
): Promise<ReadableStream<Uint8Array>> {
  const encoder = new TextEncoder();
  const nextText = async (): Promise<string | undefined> => {
    try {
      const { done, value: batch } = await batches.next();
      return done ? undefined : batch.value;
    } catch (error) {
      await batches.return(undefined);
      throw error;
    }
  };
  const first = start + ((await nextText()) ?? "");
  let stall: NodeJS.Timeout | undefined;
  const send = (controller: ReadableStreamDefaultController<Uint8Array>, text: string): void => {
    controller.enqueue(encoder.encode(text));
    stall = setTimeout(() => {
      const stalled = new CuboidError("TIMEOUT", "The reader stalled.");
      onFailure(stalled);
      controller.error(stalled);
      void batches.return(undefined);
    }, STALL_MILLISECONDS).unref();
  };
  return new ReadableStream({
    start: (controller) => send(controller, first),
    async pull(controller) {
      clearTimeout(stall);
      const text = await nextText().catch((error: unknown) => {
        onFailure(error);
        throw new Error("The export failed midway.");
      });
      if (text === undefined) controller.close();
      else send(controller, text);
    },
    async cancel() {
      clearTimeout(stall);
      await batches.return(undefined);
    },
  });
}
