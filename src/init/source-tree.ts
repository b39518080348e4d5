// A TypeScript file as nested lists of items, which is all that merging needs. It prints back as it was read.
import jsTokens from "js-tokens";

export interface Item {
  /** The space and comments before it, and a comment after it on its line. */
  readonly lead: string;
  readonly trail: string;
  /** Its tokens, space included, with a list for each pair of brackets. */
  readonly parts: readonly (string | List)[];
}

export interface List {
  /** Empty for the file's statements. */
  readonly open: string;
  readonly items: readonly Item[];
  readonly hasLastComma: boolean;
  /** The space and comments before its end. */
  readonly tail: string;
}

const CLOSERS: Readonly<Record<string, string>> = { "": "", "{": "}", "[": "]", "(": ")" };
const STATEMENT = /^(import|export|const|let|function|type|interface|class)$/;

function isComment(part: string | List): boolean {
  return typeof part === "string" && /^\/[/*]/.test(part);
}

function isBlank(part: string | List): boolean {
  return typeof part === "string" && (part.trim() === "" || isComment(part));
}

/** Where a comment that ends the line stops, counted from the start of `parts`. */
function endOfTrail(parts: readonly (string | List)[]): number {
  const end = parts.findIndex((part) => !isBlank(part) || /^[\r\n]/.test(String(part)));
  return end >= 0 && isBlank(parts[end] ?? "") && parts.slice(0, end).some(isComment) ? end : 0;
}

function listOf(open: string, parts: readonly (string | List)[]): List {
  const items: Item[] = [];
  let [rest, hasLastComma] = [parts, false];
  for (
    let start = rest.findIndex((part) => !isBlank(part));
    start >= 0;
    start = rest.findIndex((part) => !isBlank(part))
  ) {
    const own = rest;
    const endsAt = (part: string | List, index: number): boolean =>
      open
        ? index >= start && part === ","
        : index > start && STATEMENT.test(String(part)) && /\n$/.test(String(own[index - 1]));
    const next = rest.findIndex(endsAt);
    hasLastComma = open !== "" && next >= 0;
    const end = hasLastComma
      ? next
      : rest.slice(0, next < 0 ? undefined : next).findLastIndex((part) => !isBlank(part)) + 1;
    const after = rest.slice(end + Number(hasLastComma));
    items.push({
      lead: rest.slice(0, start).join(""),
      parts: rest.slice(start, end),
      trail: after.slice(0, endOfTrail(after)).join(""),
    });
    rest = after.slice(endOfTrail(after));
  }
  return { open, items, hasLastComma, tail: rest.join("") };
}

/** Undefined if its brackets do not pair. */
export function parseSource(text: string): List | undefined {
  const stack: { open: string; parts: (string | List)[] }[] = [{ open: "", parts: [] }];
  for (const { type, value } of jsTokens(text)) {
    const isBracket = type === "Punctuator" && /^[[\]{}()]$/.test(value);
    if (isBracket && value in CLOSERS) {
      stack.push({ open: value, parts: [] });
      continue;
    }
    const closed = isBracket ? stack.pop() : undefined;
    if (closed && CLOSERS[closed.open] !== value) return undefined;
    stack.at(-1)?.parts.push(closed ? listOf(closed.open, closed.parts) : value);
  }
  return stack.length === 1 && stack[0] ? listOf("", stack[0].parts) : undefined;
}

export function sourceOf({ open, items, hasLastComma, tail }: List): string {
  const texts = items.map(({ lead, parts, trail }, index) => {
    const comma = open && (hasLastComma || index < items.length - 1) ? "," : "";
    return lead + parts.map((part) => (typeof part === "string" ? part : sourceOf(part))).join("") + comma + trail;
  });
  return open + texts.join("") + tail + CLOSERS[open];
}

/** Its tokens and lists, in a form that a formatter does not change. */
export function codeOf({ parts }: Item): (string | List)[] {
  return parts
    .filter((part) => !isBlank(part) && part !== ";")
    .map((part) =>
      typeof part === "string" && /^["']/.test(part) ? `"${part.slice(1, -1).replace(/\\(["'])/g, "$1")}"` : part,
    );
}

export function commentsIn(text: string): string {
  return text.replace(/\s+/g, " ").trim();
}

/** Equal for items that differ only in their layout. Comments inside them count. */
export function gistOf(item: Item): string {
  const listGist = ({ open, items, tail }: List): string =>
    `${open}${items.map((inner) => commentsIn(inner.lead + inner.trail) + gistOf(inner))}${commentsIn(tail)}${CLOSERS[open]}`;
  const code = codeOf(item).map((part) => (typeof part === "string" ? part : listGist(part)));
  return [...code, ...item.parts.filter(isComment)].join(" ");
}
