import { badInput } from "../common/errors.ts";
import type { Warning } from "../postgres/driver/types.ts";

export function requiredUrl(url: string | undefined): string {
  if (!url) throw badInput("No database is named. Pass --database-url, or set DATABASE_URL.");
  return url;
}

export function printWarning({ message, server, reason }: Warning): void {
  console.error(`cuboid: ${server}: ${message}${reason ? `: ${reason}` : "."}`);
}

/** Shows a changing line on a terminal, and nothing anywhere else. An empty text clears it. */
export function showProgress(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text}`);
}
