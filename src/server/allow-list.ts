import { createHash } from "node:crypto";
import { CuboidError } from "../common/errors.ts";
import { isPlainObject } from "../query/input.ts";

export interface SentOperation {
  readonly query?: string;
  readonly extensions?: Readonly<Record<string, unknown>>;
}

/** Gives the document that a request may run. It can be sent whole, or named by its id or SHA-256 as a persisted query. */
export function allowList(documents: Readonly<Record<string, string>>): (operation: SentOperation) => string {
  const known = new Map(Object.entries(documents));
  const texts = new Set(known.values());
  for (const text of texts) known.set(createHash("sha256").update(text).digest("hex"), text);
  return ({ query, extensions }) => {
    const persisted = extensions?.persistedQuery;
    const named = isPlainObject(persisted) ? known.get(String(persisted.sha256Hash)) : undefined;
    const text = named ?? query;
    if (text !== undefined && texts.has(text)) return text;
    throw new CuboidError(
      "FORBIDDEN",
      "This service runs only its persisted operations. Send the id of one, or add this one to its list.",
    );
  };
}
