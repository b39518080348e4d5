import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { badInput, messageOf } from "../common/errors.ts";

function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || (first === 0 && second) ? "utf-16be" : "utf-8";
}

/** UTF-8 or UTF-16, with or without a byte-order mark, and any line endings. A code page cannot be told, so it is refused. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding)
    .decode(bytes)
    .replace(/^\uFEFF+/, "")
    .replace(/\r\n?/g, "\n");
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const line = text.slice(0, text.indexOf("\uFFFD")).split("\n").length;
    throw badInput(`${name} is not valid ${encoding.toUpperCase()} at line ${line}. Save it as UTF-8.`);
  }
  if (text.includes("\0"))
    throw badInput(`${name} holds NUL characters, so it may be UTF-32 or not text. Save it as UTF-8.`);
  return text;
}

/** The one place where the command line reads a user's text. "-" is standard input. */
export async function readText(path: string): Promise<string> {
  if (path === "-") return decodeText(await buffer(process.stdin), "Standard input");
  const bytes = await readFile(path).catch((error: NodeJS.ErrnoException) => {
    throw badInput(`${path} cannot be read (${error.code}). Check the path.`);
  });
  return decodeText(bytes, path);
}

export function parseJson(text: string, name: string): unknown {
  // Numbers too long for a float would be rounded before anything could check them.
  const exact = text.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.]{15,}(?![\d.eE])/g, (token) =>
    token.startsWith('"') || String(Number(token)) === token ? token : `"${token}"`,
  );
  try {
    return JSON.parse(exact);
  } catch (error) {
    throw badInput(`${name} is not JSON: ${messageOf(error)}.`);
  }
}
