import { type Logger, pino } from "pino";
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { Engine } from "../engine.ts";
import type { Mirror } from "../mirror/mirror.ts";
import type { Exchange } from "./exchange.ts";

export interface TelemetryOptions {
  /** A pino logger. Without one, nothing is logged. */
  readonly logger?: Logger;
  /** Statements that take this long are logged, without their values. */
  readonly slowMilliseconds?: number;
  /** Serves Prometheus metrics at `/metrics`, with no authentication. */
  readonly metrics?: boolean;
}

interface Telemetry {
  readonly logger: Logger;
  readonly registry: Registry;
  record(exchange: Exchange, method: string, status: number): void;
}

type ReadGauge = () => number | undefined | Promise<number | undefined>;

function addGauge(registry: Registry, name: string, help: string, read: ReadGauge): void {
  new Gauge({
    name,
    help,
    registers: [registry],
    async collect(): Promise<void> {
      this.set((await read()) ?? 0);
    },
  });
}

function addMirrorMetrics(registry: Registry, mirror: Mirror): void {
  const gauge = (name: string, help: string, read: ReadGauge): void =>
    addGauge(registry, `cuboid_mirror_${name}`, help, read);
  const counter = (name: string, help: string, label: string, read: () => Iterable<[string, number]>): Counter =>
    new Counter({
      name,
      help,
      labelNames: [label],
      registers: [registry],
      collect(): void {
        this.reset();
        for (const [value, count] of read()) this.inc({ [label]: value }, count);
      },
    });
  const usage = async (): Promise<{ memoryBytes: number; diskBytes: number } | undefined> =>
    mirror.live?.store.usage().catch(() => undefined);

  gauge("ready", "1 while the mirror has a complete copy.", () => Number(mirror.status.state === "ready"));
  gauge(
    "lag_seconds",
    "How long the mirror has known of changes that it has not applied.",
    () => mirror.status.lagSeconds,
  );
  gauge(
    "retained_wal_bytes",
    "The log that the server keeps for the mirror's slot.",
    () => mirror.status.retainedWalBytes,
  );
  gauge("rows", "Rows that the mirror holds, or has copied so far.", () => mirror.status.rows);
  gauge("expected_rows", "About how many rows the complete copy has.", () => mirror.status.expectedRows);
  gauge("memory_bytes", "Memory that DuckDB holds.", async () => (await usage())?.memoryBytes);
  gauge("disk_bytes", "What DuckDB has spilled to disk.", async () => (await usage())?.diskBytes);
  counter(
    "cuboid_mirror_fallbacks_total",
    "Cubes' statements that PostgreSQL answered in the mirror's place, by the reason.",
    "reason",
    () => mirror.fallbacks,
  );
  counter("cuboid_cube_answers_total", "Cubes' statements, by the engine whose answer they got.", "engine", () =>
    Object.entries(mirror.answers),
  );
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
  addGauge(registry, "cuboid_queued_statements", "Statements waiting for a connection to a primary.", () =>
    [...engine.databases.values()].reduce((sum, { primary }) => sum + primary.queries.waiting, 0),
  );
  addGauge(registry, "cuboid_subscriptions", "Subscriptions that are open.", () => engine.liveQueries.count);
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
