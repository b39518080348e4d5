import type { Warning } from "../backend/driver.ts";
import { badInput } from "../common/errors.ts";

export function requiredUrl(url: string | undefined): string {
  if (!url) throw badInput("No database is named. Pass --database-url, or set DATABASE_URL.");
  return url;
}

export function printWarning({ message, server, reason }: Warning): void {
  console.error(`cuboid: ${server}: ${message}${reason ? `: ${reason}` : "."}`);
}
