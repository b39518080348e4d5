import { type DocumentNode, Kind, Lexer, parse, type SelectionSetNode, Source, TokenKind } from "graphql";
import { CuboidError } from "../common/errors.ts";
import { nestsDeeper } from "../library/saved-query.ts";
import type { QuerySettings } from "../query/context.ts";

/** Bounds on the size of one GraphQL request, which are checked before it runs. */
export interface RequestLimits {
  readonly maxBodyBytes: number;
  /** The lexical tokens of the document. */
  readonly maxTokens: number;
  /** Levels of selection, through fragments. */
  readonly maxDepth: number;
  /** Aliases and fields, counted each time that a fragment repeats them. */
  readonly maxAliases: number;
  readonly maxFields: number;
}

export const DEFAULT_REQUEST_LIMITS: RequestLimits = {
  maxBodyBytes: 4_000_000,
  maxTokens: 100_000,
  maxDepth: 24,
  maxAliases: 300,
  maxFields: 2000,
};

/** What a request's documents hold so far. A batch has several. */
interface Tally {
  tokens: number;
  fields: number;
  aliases: number;
}

export function newTally(): Tally {
  return { tokens: 0, fields: 0, aliases: 0 };
}

/** Validation compares each pair of fields that share a response key. */
const MAX_REPEATS = 100;

export function exceeded(what: string, fix: string): CuboidError {
  return new CuboidError("LIMIT_EXCEEDED", `The request ${what}. ${fix}.`);
}

/** Each level of a filter may be a list and an object. */
function maxNesting(maxFilterDepth: number): number {
  return maxFilterDepth * 2 + 4;
}

/** Runs before parsing, which recurses and could overflow the stack. */
function checkTokens(
  source: Source,
  { maxTokens, maxDepth }: RequestLimits,
  maxFilterDepth: number,
  tally: Tally,
): void {
  const lexer = new Lexer(source);
  let nesting = 0;
  for (let { kind } = lexer.advance(); kind !== TokenKind.EOF; { kind } = lexer.advance()) {
    if (++tally.tokens > maxTokens) throw exceeded(`has over ${maxTokens} tokens`, "Send long lists as variables");
    if (kind === TokenKind.BRACE_L || kind === TokenKind.BRACKET_L) nesting += 1;
    if (kind === TokenKind.BRACE_R || kind === TokenKind.BRACKET_R) nesting -= 1;
    if (nesting > maxDepth * 2 + maxNesting(maxFilterDepth))
      throw exceeded("nests too deeply", "Flatten its selection or its filter");
  }
}

/** Runs before validation, whose cost grows faster than the document. The walk ends at the limit, so it is bounded too. */
function checkSelections(
  document: DocumentNode,
  { maxDepth, maxAliases, maxFields }: RequestLimits,
  tally: Tally,
): void {
  const fragments = new Map(
    document.definitions.flatMap((node) =>
      node.kind === Kind.FRAGMENT_DEFINITION ? [[node.name.value, node] as const] : [],
    ),
  );
  const visited = new Set<SelectionSetNode>();
  const repeats = new Map<string, number>();
  const visit = (set: SelectionSetNode, path: readonly string[], open: readonly string[]): void => {
    visited.add(set);
    if (path.length > maxDepth + 1 || open.length > maxDepth * 4)
      throw exceeded(`selects deeper than ${maxDepth} levels`, "Split it into several");
    for (const node of set.selections) {
      if (++tally.fields > maxFields) throw exceeded(`selects over ${maxFields} fields`, "Split it into several");
      if (node.kind === Kind.INLINE_FRAGMENT) visit(node.selectionSet, path, open);
      else if (node.kind === Kind.FRAGMENT_SPREAD) {
        const fragment = fragments.get(node.name.value);
        // Validation reports cycles and unknown names.
        if (fragment && !open.includes(node.name.value)) visit(fragment.selectionSet, path, [...open, node.name.value]);
      } else {
        if (node.alias && ++tally.aliases > maxAliases)
          throw exceeded(`has over ${maxAliases} aliases`, "Split it into several");
        const own = [...path, (node.alias ?? node.name).value];
        const count = (repeats.get(own.join()) ?? 0) + 1;
        if (count > MAX_REPEATS) throw exceeded(`repeats one field over ${MAX_REPEATS} times`, "Select it once");
        repeats.set(own.join(), count);
        if (node.selectionSet) visit(node.selectionSet, own, open);
      }
    }
  };
  const operationsFirst = document.definitions.toSorted(
    (left, right) => Number(left.kind === Kind.FRAGMENT_DEFINITION) - Number(right.kind === Kind.FRAGMENT_DEFINITION),
  );
  for (const [index, node] of operationsFirst.entries()) {
    if ("selectionSet" in node && !visited.has(node.selectionSet)) visit(node.selectionSet, [String(index)], []);
  }
}

export function parseWithin(
  text: string | Source,
  limits: RequestLimits,
  maxFilterDepth: number,
  tally: Tally = newTally(),
): DocumentNode {
  const source = typeof text === "string" ? new Source(text) : text;
  checkTokens(source, limits, maxFilterDepth, tally);
  const document = parse(source);
  checkSelections(document, limits, tally);
  return document;
}

/** A condition is a few objects, and a request may hold a few filters. */
const OBJECTS_PER_CONDITION = 10;

/** Runs before coercion, which recurses and is slow on each object. The engine then holds each filter to the exact limits. */
export function checkVariables(
  ofEachOperation: readonly unknown[],
  { maxFilterDepth, maxFilterConditions, maxListLength }: QuerySettings,
): void {
  if (ofEachOperation.some((variables) => nestsDeeper(variables, maxNesting(maxFilterDepth))))
    throw exceeded(`has a filter that nests deeper than ${maxFilterDepth} levels`, "Flatten it");
  let objects = 0;
  const visit = (value: unknown): void => {
    if (typeof value !== "object" || value === null) return;
    if (++objects > maxFilterConditions * OBJECTS_PER_CONDITION)
      throw exceeded(`has over ${maxFilterConditions} conditions`, 'Use "in" lists in place of long "or" lists');
    if (Array.isArray(value) && value.length > maxListLength)
      throw exceeded(`has a list of over ${maxListLength} values`, "Send fewer");
    for (const inner of Object.values(value)) visit(inner);
  };
  for (const variables of ofEachOperation) visit(variables);
}

export function bodyTooLarge({ maxBodyBytes }: RequestLimits): CuboidError {
  return exceeded(`is larger than ${maxBodyBytes} bytes`, "Send shorter lists");
}
