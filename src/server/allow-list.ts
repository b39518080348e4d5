import { createHash } from "node:crypto";
import { type DocumentNode, type GraphQLSchema, validate } from "graphql";
import { LRUCache } from "lru-cache";
import { badInput, messageOf, quoted } from "../common/errors.ts";
import { operationSignatures } from "./operation-signature.ts";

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
