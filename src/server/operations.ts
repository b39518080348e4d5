// The one way in which the service runs an operation, whether Yoga or the shortcut has read the request.

import {
  type DocumentNode,
  type ExecutionArgs,
  type ExecutionResult,
  execute,
  type GraphQLSchema,
  getOperationAST,
  Kind,
  print,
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
import { checkVariables, type RequestLimits } from "./limits.ts";

/** An operation whose document has passed validation. */
export type ValidOperation = Pick<ExecutionArgs, "document" | "variableValues" | "operationName">;

type OperationCall = [operation: ValidOperation, exchange: Exchange, request: () => Request, signal: AbortSignal];

/** A caller of whom nothing is known is told from others by their network address. */
export function callerOf({ caller, response }: Exchange): Caller {
  return { ...caller, id: callerId(caller) ?? response?.socket?.remoteAddress };
}

export class Operations {
  readonly schema: GraphQLSchema;
  readonly #engine: Engine;
  readonly #limits: RequestLimits;
  readonly #authenticate?: Authenticate;
  readonly #execute: ReturnType<typeof shapedExecutor> = shapedExecutor(withCachedIntrospection(execute));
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

  async run(...asked: OperationCall): Promise<ExecutionResult> {
    return this.#execute(await this.#checkedArgs(...asked));
  }

  async subscribe(...asked: OperationCall): ReturnType<typeof subscribe> {
    return subscribe(await this.#checkedArgs(...asked));
  }

  async #checkedArgs(...[operation, exchange, request, signal]: OperationCall): Promise<ExecutionArgs> {
    await this.identify(exchange, request);
    const { document, variableValues, operationName } = operation;
    checkVariables([variableValues], this.#engine.settings);
    checkArguments([{ document, variables: variableValues }], this.#limits);
    // A batch's operations have one context, and so share one loader and its limits.
    exchange.sessionOptions ??= { caller: callerOf(exchange), requestId: exchange.requestId, signal };
    const contextValue = exchange.sessionOptions;
    return { schema: this.schema, document, variableValues, operationName, contextValue };
  }
}

type Execute = (args: ExecutionArgs) => Promise<ExecutionResult> | ExecutionResult;

/** The schema is the same for every caller, so an operation that asks for nothing else has one answer. */
function asksOnlyForSchema({ document, operationName }: ExecutionArgs): boolean {
  const operation = getOperationAST(document, operationName);
  const selections =
    operation?.operation === "query" && !operation.variableDefinitions?.length ? operation.selectionSet.selections : [];
  return selections.length === 1 && selections.every((one) => one.kind === Kind.FIELD && one.name.value === "__schema");
}

/** Wraps the `execute` of one schema. A large schema takes seconds to describe, and each editor asks for the same description. */
function withCachedIntrospection(standard: Execute): Execute {
  const answers = new LRUCache<string, ExecutionResult>({ max: 3 });
  return (args) => {
    if (!asksOnlyForSchema(args)) return standard(args);
    const id = `${args.operationName} ${print(args.document)}`;
    const known = answers.get(id);
    if (known) return known;
    return Promise.resolve(standard(args)).then((result) => {
      if (!result.errors) answers.set(id, result);
      return result;
    });
  };
}
