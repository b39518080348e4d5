import type { Expr } from "../../plan/nodes.ts";
import type { ZoneOffsets } from "../../postgres/replication/zone-offsets.ts";
import { MirrorRefusal } from "../refusal.ts";
import { type DuckZone, zoneTableSql } from "../sql/zones.ts";
import type { Store } from "../store/store.ts";

/** Each zone's table takes a few megabytes. */
const MAX_ZONES = 64;

/** The zone that an expression reads a time in, if any. */
export function zoneOfExpr(expr: Expr): string[] {
  if (expr.kind === "grain" || expr.kind === "age") return expr.type.kind === "timestamptz" ? [expr.calendar.zone] : [];
  const zone = expr.kind === "operation" && expr.name === "inZone" ? expr.args[1] : undefined;
  return zone?.kind === "value" && zone.text ? [zone.text] : [];
}

/** The time zones that one copy holds. Each is read from the database when a query first needs it. */
export class Zones {
  readonly #store: Store;
  readonly #schema: string;
  readonly #read: (zone: string) => Promise<ZoneOffsets>;
  readonly #loaded: Map<string, DuckZone> = new Map([["UTC", { first: 0 }]]);
  readonly #loads: Map<string, Promise<void>> = new Map();

  constructor(store: Store, schema: string, read: (zone: string) => Promise<ZoneOffsets>) {
    this.#store = store;
    this.#schema = schema;
    this.#read = read;
  }

  /** A zone that the database refuses stays unknown, and PostgreSQL then gives the error. */
  async load(zones: Iterable<string>): Promise<void> {
    for (const zone of zones) {
      if (this.#loaded.has(zone) || (!this.#loads.has(zone) && this.#loads.size >= MAX_ZONES)) continue;
      const load = this.#loads.get(zone) ?? this.#load(zone).catch(() => void this.#loads.delete(zone));
      this.#loads.set(zone, load);
      await load;
    }
  }

  async settled(): Promise<void> {
    await Promise.all(this.#loads.values());
  }

  get(zone: string): DuckZone {
    const loaded = this.#loaded.get(zone);
    if (loaded) return loaded;
    throw new MirrorRefusal("the mirror does not hold its time zone");
  }

  async #load(zone: string): Promise<void> {
    const offsets = await this.#read(zone);
    const table = offsets.changes.length > 0 ? `${this.#schema}.zone_${Buffer.from(zone).toString("hex")}` : undefined;
    if (table) await this.#store.withConnection((connection) => connection.run(zoneTableSql(table, offsets)));
    this.#loaded.set(zone, { table, first: offsets.first });
  }
}
