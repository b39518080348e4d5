// The one way in which the service runs an operation, whether Yoga or the shortcut has read the request.

import {
  type DocumentNode,
  type ExecutionArgs,
  type ExecutionResult,
  execute,
  type GraphQLSchema,
  subscribe,
} from "graphql";
import { LRUCache } from "lru-cache";
import type { Engine } from "../engine.ts";
import { callerId } from "../execute/connections.ts";
import { shapedExecutor } from "../graphql/execute/execute.ts";
import { createSchema } from "../graphql/schema/schema.ts";
import type { Caller } from "../model/types.ts";
import { checkArguments } from "./argument-size.ts";
import { type Authenticate, unauthenticated } from "./authentication.ts";
import type { Exchange } from "./exchange.ts";
import { keepingIntrospection } from "./introspection.ts";
import { checkVariables, type RequestLimits } from "./limits.ts";

/** An operation whose document has passed validation. */
export type ValidOperation = Pick<ExecutionArgs, "document" | "variableValues" | "operationName">;

type Asked = [operation: ValidOperation, exchange: Exchange, request: () => Request, signal: AbortSignal];

/** A caller of whom nothing is known is told from others by their network address. */
export function callerOf({ caller, response }: Exchange): Caller {
  return { ...caller, id: callerId(caller) ?? response?.socket?.remoteAddress };
}

export class Operations {
  readonly schema: GraphQLSchema;
  readonly #engine: Engine;
  readonly #limits: RequestLimits;
  readonly #authenticate?: Authenticate;
  readonly #execute: ReturnType<typeof shapedExecutor> = shapedExecutor(keepingIntrospection(execute));
  readonly #validated: LRUCache<string, DocumentNode> = new LRUCache({
    max: 1000,
    maxSize: 1_000_000,
    sizeCalculation: (_, text) => text.length,
  });

  constructor(engine: Engine, limits: RequestLimits, authenticate?: Authenticate, globalId?: string) {
    this.#limits = limits;
    this.schema = createSchema(engine, { globalId });
    this.#engine = engine;
    this.#authenticate = authenticate;
  }

  /** Finds out who is asking, or refuses them. `run` does so itself, but a stranger's document need not be parsed first. */
  identify(exchange: Exchange, request: () => Request): Promise<void> | undefined {
    const authenticate = this.#authenticate;
    if (!authenticate) return undefined;
    const check = async (): Promise<void> => {
      exchange.caller = await authenticate(request());
      if (!exchange.caller) throw unauthenticated("This service needs a token.");
    };
    exchange.identified ??= check();
    return exchange.identified;
  }

  keepValidated(text: string, document: DocumentNode): void {
    this.#validated.set(text, document);
  }

  validated(text: string): DocumentNode | undefined {
    return this.#validated.get(text);
  }

  async run(...asked: Asked): Promise<ExecutionResult> {
    return this.#execute(await this.#admitted(...asked));
  }

  async subscribe(...asked: Asked): ReturnType<typeof subscribe> {
    return subscribe(await this.#admitted(...asked));
  }

  async #admitted(...[operation, exchange, request, signal]: Asked): Promise<ExecutionArgs> {
    await this.identify(exchange, request);
    const { document, variableValues, operationName } = operation;
    checkVariables([variableValues], this.#engine.settings);
    checkArguments([{ document, variables: variableValues }], this.#limits);
    // A batch's operations have one context, and so one session and its limits.
    exchange.session ??= { caller: callerOf(exchange), requestId: exchange.requestId, signal };
    const contextValue = exchange.session;
    return { schema: this.schema, document, variableValues, operationName, contextValue };
  }
}
