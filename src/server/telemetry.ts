import { type Logger, pino } from "pino";
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { Engine } from "../engine.ts";
import type { Exchange } from "./exchange.ts";
import { addMirrorMetrics } from "./mirror-metrics.ts";

export interface TelemetryOptions {
  /** Silent unless given. */
  readonly logger?: Logger;
  /** Statements that take this long are logged, without their values. */
  readonly slowMilliseconds?: number;
  /** Serves Prometheus metrics at `/metrics`, with no authentication. */
  readonly metrics?: boolean;
}

export interface Telemetry {
  readonly logger: Logger;
  readonly registry: Registry;
  record(exchange: Exchange, method: string, status: number): void;
}

export function createTelemetry(
  engine: Engine,
  { logger = pino({ enabled: false }), slowMilliseconds = 1000, metrics }: TelemetryOptions,
): Telemetry {
  const registry = new Registry();
  const registers = [registry];
  if (metrics) collectDefaultMetrics({ register: registry });
  const requests = new Histogram({
    name: "cuboid_request_seconds",
    help: "Time to a response's headers.",
    labelNames: ["route", "status"],
    registers,
  });
  const statements = new Histogram({
    name: "cuboid_statement_seconds",
    help: "Time of each SQL statement.",
    labelNames: ["outcome"],
    registers,
  });
  const errors = new Counter({
    name: "cuboid_errors_total",
    help: "Errors sent to callers.",
    labelNames: ["code"],
    registers,
  });
  new Gauge({
    name: "cuboid_queued_statements",
    help: "Statements waiting for a connection to a primary.",
    registers,
    collect(): void {
      this.set([...engine.databases.values()].reduce((sum, { primary }) => sum + primary.queries.waiting, 0));
    },
  });
  new Gauge({
    name: "cuboid_subscriptions",
    help: "Subscriptions that are open.",
    registers,
    collect(): void {
      this.set(engine.liveQueries.count);
    },
  });
  if (engine.mirror) addMirrorMetrics(registry, engine.mirror);
  engine.listeners.add(({ statement, milliseconds, rows, database, requestId, shape, engine: ranOn }) => {
    if (metrics) statements.observe({ outcome: rows === undefined ? "failed" : "ok" }, milliseconds / 1000);
    if (milliseconds < slowMilliseconds) return;
    logger.warn(
      { requestId, database, engine: ranOn, milliseconds: Math.round(milliseconds), rows, shape, sql: statement.text },
      "slow query",
    );
  });
  engine.warningListeners.add(({ message, ...details }) => logger.warn(details, message));
  return {
    logger,
    registry,
    record({ requestId, started, route, codes }, method, status) {
      const milliseconds = Math.round((performance.now() - started) * 10) / 10;
      if (metrics) requests.observe({ route, status }, milliseconds / 1000);
      for (const code of codes) errors.inc({ code });
      logger[["graphql", "export", "mcp"].includes(route) ? "info" : "debug"](
        { requestId, method, route, status, milliseconds, codes },
        "request",
      );
    },
  };
}
