// Which document a request means: the one that it holds, or the one that it names.

import { GraphQLError } from "graphql";
import { LRUCache } from "lru-cache";
import { CuboidError } from "../common/errors.ts";
import { isPlainObject } from "../query/input.ts";
import { type AllowList, sha256Of } from "./allow-list.ts";

/** Where a request may name a document: as GraphQL over HTTP has it, and as Relay does. */
export const ID_PARAMETERS: readonly string[] = ["documentId", "doc_id"];

export interface SentOperation {
  readonly query?: unknown;
  readonly documentId?: unknown;
  readonly doc_id?: unknown;
  readonly extensions?: unknown;
}

function persistedQueryOf({ extensions }: SentOperation): Readonly<Record<string, unknown>> {
  return isPlainObject(extensions) && isPlainObject(extensions.persistedQuery) ? extensions.persistedQuery : {};
}

/** Clients know this error by its message, and answer it by sending the text. */
function notFound(): GraphQLError {
  return new GraphQLError("PersistedQueryNotFound", {
    extensions: { code: "PERSISTED_QUERY_NOT_FOUND", http: { status: 200 } },
  });
}

function notListed(): CuboidError {
  return new CuboidError(
    "FORBIDDEN",
    "This service runs only its persisted operations. Send the id of one, or add this one to its list.",
  );
}

export class Documents {
  readonly #allowList?: AllowList;
  /** Automatic persisted queries, by the SHA-256 of their text. */
  readonly #automatic: LRUCache<string, string> = new LRUCache({
    max: 10_000,
    maxSize: 10_000_000,
    maxEntrySize: 200_000,
    sizeCalculation: (text) => text.length + 1,
  });

  constructor(allowList?: AllowList) {
    this.#allowList = allowList;
  }

  /** Undefined where the request neither holds nor names one. */
  textOf(sent: SentOperation): string | undefined {
    const list = this.#allowList;
    const given = sent.documentId ?? sent.doc_id ?? persistedQueryOf(sent).sha256Hash;
    const id = typeof given === "string" || typeof given === "number" ? String(given) : undefined;
    const hash = id?.replace(/^sha256:/, "");
    const query = typeof sent.query === "string" && sent.query !== "" ? sent.query : undefined;
    // The text comes first, since it may be the listed one with `__typename` added.
    if (query !== undefined && (!list || list.allows(query))) {
      if (hash !== undefined && hash === sha256Of(query)) this.#automatic.set(hash, query);
      return query;
    }
    const named = id && hash && (list?.named(id) ?? list?.named(hash) ?? this.#automatic.get(hash));
    if (named) return named;
    if (list) throw notListed();
    if (id !== undefined) throw notFound();
    return undefined;
  }

  /** Under a list, a hash that is unknown may still be that of a listed operation, so its client is asked for the text. */
  errorsFor(sent: SentOperation, refusal: CuboidError): GraphQLError[] {
    const own = new GraphQLError(refusal.message, { originalError: refusal });
    return !sent.query && persistedQueryOf(sent).version === 1 ? [own, notFound()] : [own];
  }
}
