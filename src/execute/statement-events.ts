import { SpanKind, SpanStatusCode, type Tracer, trace } from "@opentelemetry/api";
import type { QueryShape } from "../compile/compiler.ts";
import type { Row, Statement } from "../postgres/statement.ts";

/** What `onStatement` is told after each statement. */
export interface StatementEvent {
  readonly statement: Statement;
  /** The name of the database, such as "default". */
  readonly database: string;
  /** Set where the mirror ran its own form of the statement. */
  readonly engine?: "mirror";
  readonly requestId?: string;
  /** The cube, dimensions and metrics of a cube's query. */
  readonly shape?: QueryShape;
  readonly milliseconds: number;
  /** How many rows the statement gave. Undefined if it failed. */
  readonly rows?: number;
}

export type StatementListener = (event: StatementEvent) => void;

export const tracer: Tracer = trace.getTracer("cuboid");

/** Runs a statement inside a span, and tells the listeners how it went. */
export async function observed(
  event: Omit<StatementEvent, "milliseconds" | "rows">,
  listeners: ReadonlySet<StatementListener>,
  run: () => Promise<Row[]>,
): Promise<Row[]> {
  const attributes = {
    "db.system.name": event.engine ? "duckdb" : "postgresql",
    "db.query.text": event.statement.text,
  };
  const span = tracer.startSpan("cuboid.statement", { kind: SpanKind.CLIENT, attributes });
  const start = performance.now();
  let rows: Row[] | undefined;
  try {
    rows = await run();
    return rows;
  } finally {
    if (!rows) span.setStatus({ code: SpanStatusCode.ERROR });
    span.end();
    for (const listener of listeners)
      listener({ ...event, milliseconds: performance.now() - start, rows: rows?.length });
  }
}
