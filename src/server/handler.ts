import { execute } from "graphql";
import { createYoga, type Plugin, type YogaServerInstance } from "graphql-yoga";
import type { Engine } from "../engine/engine.ts";
import { shapedExecutor } from "../graphql/execute.ts";
import { createSchema } from "../graphql/schema.ts";

export interface HandlerOptions {
  /** Where GraphQL is served. */
  readonly path?: string;
}

export type Handler = YogaServerInstance<object, object>;

/** A fetch handler, and a Node request listener, for the whole service. */
export function createHandler(engine: Engine, options: HandlerOptions = {}): Handler {
  const executor = shapedExecutor(execute);
  const shaped: Plugin = { onExecute: ({ setExecuteFn }) => setExecuteFn(executor) };
  return createYoga({
    schema: createSchema(engine),
    graphqlEndpoint: options.path,
    plugins: [shaped],
    cors: false,
    landingPage: false,
  });
}
