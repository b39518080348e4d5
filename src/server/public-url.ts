import { badInput, quoted } from "../common/errors.ts";

/** The folder that holds the routes as callers see it, with a slash at its end. `endpoint` is the name of the GraphQL route. */
export function publicFolder(publicUrl: string, endpoint: string): string {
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
