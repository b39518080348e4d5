import { z } from "zod";
import { badInput, quoted } from "../common/errors.ts";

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
