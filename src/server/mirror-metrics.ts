import { Counter, Gauge, type Registry } from "prom-client";
import type { Mirror } from "../mirror/mirror.ts";

export function addMirrorMetrics(registry: Registry, mirror: Mirror): void {
  const registers = [registry];
  const usage = async (): Promise<{ memoryBytes: number; diskBytes: number } | undefined> =>
    mirror.live?.store.usage().catch(() => undefined);
  const gauges: readonly (readonly [string, string, () => number | undefined | Promise<number | undefined>])[] = [
    ["ready", "1 while the mirror has a complete copy.", () => Number(mirror.status.state === "ready")],
    [
      "lag_seconds",
      "How long the mirror has known of changes that it has not applied.",
      () => mirror.status.lagSeconds,
    ],
    [
      "retained_wal_bytes",
      "The log that the server keeps for the mirror's slot.",
      () => mirror.status.retainedWalBytes,
    ],
    ["rows", "Rows that the mirror holds, or has copied so far.", () => mirror.status.rows],
    ["expected_rows", "About how many rows the complete copy has.", () => mirror.status.expectedRows],
    ["memory_bytes", "Memory that DuckDB holds.", async () => (await usage())?.memoryBytes],
    ["disk_bytes", "What DuckDB has spilled to disk.", async () => (await usage())?.diskBytes],
  ];
  for (const [name, help, read] of gauges) {
    new Gauge({
      name: `cuboid_mirror_${name}`,
      help,
      registers,
      async collect(): Promise<void> {
        this.set((await read()) ?? 0);
      },
    });
  }
  new Counter({
    name: "cuboid_mirror_fallbacks_total",
    help: "Cubes' statements that PostgreSQL answered in the mirror's place, by the reason.",
    labelNames: ["reason"],
    registers,
    collect(): void {
      this.reset();
      for (const [reason, count] of mirror.fallbacks) this.inc({ reason }, count);
    },
  });
  new Counter({
    name: "cuboid_cube_answers_total",
    help: "Cubes' statements, by the engine whose answer they got.",
    labelNames: ["engine"],
    registers,
    collect(): void {
      this.reset();
      for (const [engine, count] of Object.entries(mirror.answers)) this.inc({ engine }, count);
    },
  });
}
