// Lays out generated TypeScript: on one line where it fits, else an item to a line.

export type Code =
  | string
  | { readonly open: string; readonly items: readonly Code[]; readonly close: string; readonly spread?: boolean }
  | { readonly comment: string; readonly code: Code };

const WIDTH = 120;

export function text(value: string): string {
  return JSON.stringify(value);
}

export function prefixed(prefix: string, code: Code, suffix = ""): Code {
  if (typeof code === "string") return prefix + code + suffix;
  if ("comment" in code) return { ...code, code: prefixed(prefix, code.code, suffix) };
  return { ...code, open: prefix + code.open, close: code.close + suffix };
}

/** Puts the comment, if there is one, on the line above the code. */
export function commented(comment: string | undefined, code: Code): Code {
  return comment ? { comment: comment.replace(/\s+/g, " "), code } : code;
}

/** `spread` puts each entry on its own line whatever its length. Undefined entries are left out. */
export function object(entries: Readonly<Record<string, Code | undefined>>, spread = false): Code {
  const items = Object.entries(entries).flatMap(([key, code]) =>
    code === undefined ? [] : [prefixed(`${key}: `, code)],
  );
  return { open: "{", items, close: "}", spread: spread && items.length > 0 };
}

/** Undefined for an object with nothing in it. */
export function optionalObject(entries: Readonly<Record<string, Code | undefined>>, spread = false): Code | undefined {
  return Object.values(entries).some((code) => code !== undefined) ? object(entries, spread) : undefined;
}

export function printList(items: readonly Code[]): Code {
  return { open: "[", items, close: "]" };
}

/** Only the last argument is ever broken over lines. */
export function call(name: string, ...args: readonly Code[]): Code {
  return prefixed(
    `${name}(${args
      .slice(0, -1)
      .map((arg) => `${flat(arg)}, `)
      .join("")}`,
    args.at(-1) ?? "",
    ")",
  );
}

function flat(code: Code): string {
  if (typeof code === "string") return code;
  if ("comment" in code) return flat(code.code);
  const padding = code.open.endsWith("{") && code.items.length > 0 ? " " : "";
  return code.open + padding + code.items.map(flat).join(", ") + padding + code.close;
}

function mustBreak(code: Code): boolean {
  return typeof code !== "string" && ("comment" in code || code.spread === true || code.items.some(mustBreak));
}

export function print(code: Code, indent = "", width = WIDTH): string {
  if (typeof code !== "string" && "comment" in code) return `// ${code.comment}\n${indent}${print(code.code, indent)}`;
  const line = flat(code);
  if (typeof code === "string" || (!mustBreak(code) && indent.length + line.length < width)) return line;
  return `${code.open}\n${code.items.map((item) => `${indent}  ${print(item, `${indent}  `)},\n`).join("")}${indent}${code.close}`;
}

/** A line that imports those of `names` that the body uses. Empty if it uses none. */
export function importOf(names: readonly string[], body: string, from: string): string {
  const code = body.replace(/"(?:[^"\\]|\\.)*"|\/\/.*/g, "");
  const used = names.filter((name) => new RegExp(`(?<![\\w.])${name.replace("type ", "")}(?:[(<\`]| =>)`).test(code));
  return used.length > 0 ? `${print({ open: "import {", items: used, close: `} from ${text(from)};` })}\n` : "";
}
