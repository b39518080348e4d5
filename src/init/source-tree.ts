// A TypeScript file as nested lists of items, which is all that merging needs. Babel says where each token and each item
// ends. The text itself is only cut up and never regenerated, so a file prints back byte for byte.
import { createRequire } from "node:module";
import type * as BabelParser from "@babel/parser";
import type * as BabelTypes from "@babel/types";
import { assertDefined, badInput } from "../common/errors.ts";

/** A token, a run of whitespace, a comment, or a pair of brackets with its contents. */
type Part = string | List;

/** A statement, a property, an element or an argument. */
export interface Item {
  /** The whitespace and comments before the item. */
  readonly lead: string;
  readonly parts: readonly Part[];
  /** A comment that follows the item on its line. */
  readonly trail: string;
}

export interface List {
  /** The opening bracket. The list of a file's statements has none. */
  readonly open: string;
  readonly items: readonly Item[];
  readonly hasLastComma: boolean;
  /** The whitespace and comments before the closing bracket. */
  readonly tail: string;
}

const CLOSERS: Readonly<Record<string, string>> = { "": "", "{": "}", "[": "]", "(": ")" };

// Babel is loaded on first use, since only an update of an edited file needs it.
const require = createRequire(import.meta.url);

/** With `errorRecovery`, mistakes that leave the structure clear are let through, such as a name declared twice. */
function parse(text: string, errorRecovery = true): BabelTypes.File {
  const parser: typeof BabelParser = require("@babel/parser");
  return parser.parse(text, {
    sourceType: "module",
    plugins: ["typescript", "decorators-legacy", "deprecatedImportAssert"],
    tokens: true,
    createParenthesizedExpressions: true,
    errorRecovery,
  });
}

export function checkSyntax(path: string, text: string): void {
  try {
    parse(text, false);
  } catch (error) {
    const [, reason, line] = (error instanceof SyntaxError && /^(.*?)\.? \((\d+):\d+\)$/s.exec(error.message)) || [];
    if (!line) throw error;
    throw badInput(
      `${path} has a syntax error on line ${line}: ${reason}. Nothing was changed. Mend it, and update again.`,
    );
  }
}

/** The variables and types that the code refers to. `sum` is one in `sum(x)`, but not in `{ sum: 1 }` or `row.sum`. */
export function referencedNames(text: string): Set<string> {
  const { traverse, isReferenced }: typeof BabelTypes = require("@babel/types");
  const names = new Set<string>();
  traverse(parse(text), (node, ancestors) => {
    const [parent, grandparent] = [ancestors.at(-1)?.node, ancestors.at(-2)?.node];
    if (node.type === "Identifier" && parent && isReferenced(node, parent, grandparent)) names.add(node.name);
  });
  return names;
}

/** The offsets at which the text is cut into parts, and those at which a statement or a list's entry ends. */
function boundariesOf(text: string): Record<"cuts" | "statementEnds" | "entryEnds", Set<number>> {
  const { traverse, isFunction }: typeof BabelTypes = require("@babel/types");
  const file = parse(text);
  const tokens: readonly { start: number; end: number }[] = file.tokens ?? [];
  const cuts = new Set(tokens.flatMap(({ start, end }) => [start, end]));
  const [statementEnds, entryEnds] = [new Set<number>(), new Set<number>()];
  traverse(file, ({ type, start, end }, ancestors) => {
    const { node: parent, key = "" } = ancestors.at(-1) ?? {};
    if (parent?.type === "Program" && key !== "interpreter") statementEnds.add(Number(end));
    // Type arguments are no entries, so the comma in `new Map<string, number>()` separates nothing.
    if (["properties", "elements", "arguments", "specifiers"].includes(key) || (key === "params" && isFunction(parent)))
      entryEnds.add(Number(end));
    // A template's text stays joined to its delimiters, so that it cannot pass for a bracket or a comment.
    if (type === "TemplateElement") for (const offset of [start, end]) cuts.delete(Number(offset));
  });
  return { cuts, statementEnds, entryEnds };
}

function isComment(part: Part): boolean {
  return typeof part === "string" && /^(\/[/*]|#!)/.test(part);
}

function isCode(part: Part): boolean {
  return typeof part !== "string" || (part.trim() !== "" && !isComment(part));
}

/** Splits the gap between two items into the comment that ends the first one's line, and the rest. */
function splitGap(gap: readonly Part[]): [trail: string, lead: string] {
  const lineEnd = gap.findIndex((part) => !isComment(part) && String(part).includes("\n"));
  const at = lineEnd > 0 && gap.slice(0, lineEnd).some(isComment) ? lineEnd : 0;
  return [gap.slice(0, at).join(""), gap.slice(at).join("")];
}

/** A list while it is being read: the parts of each finished item, and the parts since then. */
interface OpenList {
  readonly open: string;
  readonly finished: Part[][];
  readonly rest: Part[];
}

function closeList({ open, finished, rest }: OpenList): List {
  const end = rest.findLastIndex(isCode) + 1;
  const runs = end > 0 ? [...finished, rest.slice(0, end)] : finished;
  const gaps = [...runs.map((run) => run.slice(0, run.findIndex(isCode))), rest.slice(end)].map(
    (gap, index): [string, string] => (index > 0 ? splitGap(gap) : ["", gap.join("")]),
  );
  const items = runs.map((run, index) => ({
    lead: gaps[index]?.[1] ?? "",
    parts: run.slice(run.findIndex(isCode)),
    trail: gaps[index + 1]?.[0] ?? "",
  }));
  return { open, items, hasLastComma: end === 0 && finished.length > 0, tail: gaps.at(-1)?.[1] ?? "" };
}

/** Throws a `SyntaxError` for text that is not TypeScript. */
export function parseSource(text: string): List {
  const { cuts, statementEnds, entryEnds } = boundariesOf(text);
  const enclosing: OpenList[] = [];
  let list: OpenList = { open: "", finished: [], rest: [] };
  let [start, codeEnd] = [0, 0];
  for (const end of [...cuts].filter((offset) => offset > 0)) {
    const part = text.slice(start, end);
    if (Object.hasOwn(CLOSERS, part)) {
      enclosing.push(list);
      list = { open: part, finished: [], rest: [] };
    } else if (part === CLOSERS[list.open]) {
      const closed = closeList(list);
      list = assertDefined(enclosing.pop(), "an enclosing list");
      list.rest.push(closed);
    } else if (part === "," && list.open && entryEnds.has(codeEnd)) list.finished.push(list.rest.splice(0));
    else list.rest.push(part);
    if (statementEnds.has(end)) list.finished.push(list.rest.splice(0));
    if (isCode(part)) codeEnd = end;
    start = end;
  }
  return closeList(list);
}

export function sourceOf({ open, items, hasLastComma, tail }: List): string {
  const texts = items.map(({ lead, parts, trail }, index) => {
    const comma = open && (hasLastComma || index < items.length - 1) ? "," : "";
    return lead + parts.map((part) => (typeof part === "string" ? part : sourceOf(part))).join("") + comma + trail;
  });
  return open + texts.join("") + tail + CLOSERS[open];
}

/** An item's tokens and lists, without what a formatter changes: whitespace, semicolons and the style of quotes. */
export function codeOf({ parts }: Item): Part[] {
  return parts
    .filter((part) => isCode(part) && part !== ";")
    .map((part) =>
      typeof part === "string" && /^["']/.test(part) ? `"${part.slice(1, -1).replace(/\\(["'])/g, "$1")}"` : part,
    );
}

export function commentsIn(gap: string): string {
  return gap.replace(/\s+/g, " ").trim();
}

/** Two items have the same normal form if they differ only in layout. Comments inside them count as a difference. */
export function normalForm(item: Item): string {
  const ofList = ({ open, items, tail }: List): string =>
    `${open}${items.map((inner) => commentsIn(inner.lead + inner.trail) + normalForm(inner))}${commentsIn(tail)}${CLOSERS[open]}`;
  const code = codeOf(item).map((part) => (typeof part === "string" ? part : ofList(part)));
  return [...code, ...item.parts.filter(isComment)].join(" ");
}
