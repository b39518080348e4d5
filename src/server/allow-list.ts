// Persisted operations: reading their manifests, and refusing any document that is not among them.

import { createHash } from "node:crypto";
import { type DocumentNode, type GraphQLSchema, validate } from "graphql";
import { LRUCache } from "lru-cache";
import { z } from "zod";
import { badInput, messageOf, quoted } from "../common/errors.ts";
import { operationSignatures } from "./operation-signature.ts";

const apolloForm = z.object({
  format: z.literal("apollo-persisted-query-manifest"),
  version: z.literal(1),
  operations: z.array(z.object({ id: z.string(), body: z.string() })),
});

/** Relay's compiler and codegen's client preset write this too. */
const plainForm = z.record(z.string(), z.string());

function entriesOf(manifest: unknown): [string, string][] {
  const apollo = apolloForm.safeParse(manifest).data;
  if (apollo) return apollo.operations.map(({ id, body }) => [id, body]);
  const plain = plainForm.safeParse(manifest).data;
  if (plain) return Object.entries(plain);
  throw badInput(
    "A list of operations must be a JSON object from each operation's id to its document, or Apollo's manifest of version 1.",
  );
}

/**
 * The documents in the manifests that Apollo, Relay and codegen's client preset write, by id.
 *
 * @example
 * createHandler(engine, { persistedOperations: readManifests(JSON.parse(text)) });
 */
export function readManifests(...manifests: readonly unknown[]): Record<string, string> {
  const documents = new Map<string, string>();
  for (const [id, text] of manifests.flatMap(entriesOf)) {
    if ((documents.get(id) ?? text) !== text)
      throw badInput(`Two different operations have the id ${quoted(id)}. Give one of them another.`);
    documents.set(id, text);
  }
  return Object.fromEntries(documents);
}

export function sha256Of(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}

/** The only operations that a service runs. */
export class AllowList {
  readonly #byId: Map<string, string> = new Map();
  readonly #texts: Set<string> = new Set();
  readonly #signatures: Set<string> = new Set();
  readonly #rewritten: LRUCache<string, true> = new LRUCache({
    max: 10_000,
    maxSize: 10_000_000,
    sizeCalculation: (_, text) => text.length,
  });
  readonly #parse: (text: string) => DocumentNode;

  /** A document that could never run is found now, and not by the first user who needs it. */
  constructor(
    documents: Readonly<Record<string, string>>,
    schema: GraphQLSchema,
    parse: (text: string) => DocumentNode,
  ) {
    this.#parse = parse;
    for (const [id, text] of Object.entries(documents)) {
      try {
        const document = parse(text);
        const [invalid] = validate(schema, document);
        if (invalid) throw invalid;
        for (const signature of operationSignatures(document)) this.#signatures.add(signature);
      } catch (error) {
        const reason = messageOf(error);
        throw badInput(
          `The persisted operation ${quoted(id)} is not valid. ${reason} Mend it, or take it off the list.`,
        );
      }
      this.#texts.add(text);
      this.#byId.set(sha256Of(text), text).set(id, text);
    }
  }

  named(id: string): string | undefined {
    return this.#byId.get(id);
  }

  /** Whether each of a document's operations is listed, in that form or as a client rewrites it. */
  allows(text: string): boolean {
    if (this.#texts.has(text) || this.#rewritten.get(text)) return true;
    const signatures = this.#signaturesOf(text);
    if (signatures.length === 0 || !signatures.every((signature) => this.#signatures.has(signature))) return false;
    this.#rewritten.set(text, true);
    return true;
  }

  #signaturesOf(text: string): string[] {
    try {
      return operationSignatures(this.#parse(text));
    } catch {
      return [];
    }
  }
}
