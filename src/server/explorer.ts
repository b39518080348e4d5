import { readFile } from "node:fs/promises";
import { packageFile } from "./package-files.ts";

const FILES: ReadonlyMap<string, readonly [file: string, type: string]> = new Map([
  ["explore", ["index.html", "text/html"]],
  ["explore/app.js", ["app.js", "text/javascript"]],
  ["explore/app.css", ["app.css", "text/css"]],
  ["explore/icon.svg", ["icon.svg", "image/svg+xml"]],
]);

const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/** `route` is the path after the directory that the service is mounted at. */
export async function serveExplorer(route: string, endpoint: string): Promise<Response | undefined> {
  const [file, type] = FILES.get(route) ?? [];
  if (!file) return undefined;
  const text = await readFile(packageFile("dist", "explorer", file), "utf8");
  const headers = {
    "Content-Type": `${type}; charset=utf-8`,
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
  };
  return new Response(file === "index.html" ? text.replace("{endpoint}", encodeURIComponent(endpoint)) : text, {
    headers,
  });
}
