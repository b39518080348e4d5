import type { PreparedStatement } from "../compile/compiler.ts";
import { blamed } from "./blame.ts";
import type { Executor, QueryRequest, Result } from "./request.ts";
import { databaseFor, runnerFor } from "./request.ts";
import type { StatementListener } from "./statement-events.ts";
import { observed } from "./statement-events.ts";

/** Runs a statement in PostgreSQL. It never declines. */
export class DirectExecutor implements Executor {
  readonly #listeners: ReadonlySet<StatementListener>;

  constructor(listeners: ReadonlySet<StatementListener>) {
    this.#listeners = listeners;
  }

  async execute({ database, statement, shape, origin }: PreparedStatement, request: QueryRequest): Promise<Result> {
    const { budget, signal, requestId, admit = (bytes) => budget.admit(bytes) } = request;
    const runner = await runnerFor(request, database);
    const event = { statement, database: databaseFor(request, database), requestId, shape };
    const rows = await observed(event, this.#listeners, () => runner.run(statement, signal, admit)).catch(
      (error: unknown) => Promise.reject(origin ? blamed(error, origin, request.context.caller) : error),
    );
    budget.checkBytes();
    return { rows, engine: "postgres" };
  }
}
