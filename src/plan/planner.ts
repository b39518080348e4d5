import type { Entity } from "../model/types.ts";
import type { Context } from "../query/context.ts";
import type { Rows, Table } from "./nodes.ts";

export interface TableStatistics {
  readonly rows: number;
  /** By the column's name in the database. */
  readonly distinct: ReadonlyMap<string, number>;
}

export interface Tuning {
  /** What the database knows of an entity's table. Without it, the planner makes no rewrites. */
  readonly statistics?: (entity: Entity) => TableStatistics | undefined;
  /** "always" and "never" exist to test one route against the other. */
  readonly aggregateFirst?: "auto" | "always" | "never";
}

/** What the steps of one statement share. */
export class Planner {
  readonly context: Context;
  readonly tuning: Tuning;
  /** The entities whose policies are being planned, outermost first. */
  readonly openPolicies: Entity[] = [];
  #names = 0;

  constructor(context: Context, tuning: Tuning = {}) {
    this.context = context;
    this.tuning = tuning;
  }

  /** Starts with an underscore, so that no alias in the model's own SQL can capture it. */
  name(hint: string): string {
    this.#names += 1;
    return `_${hint.replace(/[^A-Za-z]/g, "").slice(0, 20)}${this.#names}`;
  }

  table(rows: Rows, hint: string): Table {
    return { rows, alias: this.name(hint) };
  }

  /** A use of rows that were named earlier in the statement. */
  use(name: string): Table {
    return this.table({ kind: "table", name }, name);
  }
}
