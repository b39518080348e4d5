// Tables and selects in DuckDB's SQL, and what their translation needs from the copy.
import type { RewriteSettings } from "../../common/rewrites.ts";
import type { RelationNode } from "../../plan/nodes.ts";
import type { KeyJoin } from "../../plan/table-reads.ts";
import type { TextOrder } from "../../postgres/replication/source.ts";
import { MirrorRefusal } from "../refusal.ts";
import type { DuckType } from "./duck-type.ts";
import type { LookupAnswer } from "./lookups.ts";
import type { ModelSql } from "./model-sql.ts";
import type { StagedAggregate } from "./staged-aggregates.ts";
import type { Term } from "./term.ts";
import type { DuckZone } from "./zones.ts";

/** `shown` is as in `Term`. If it varies by row, it is in a second column, whose name has `_s` added. */
export interface DuckColumn {
  readonly name: string;
  readonly type: DuckType;
  readonly shown?: number | "varies";
}

/** An aggregate such as a percentile, of which DuckDB has only the parts. PostgreSQL finishes it. */
export interface StagedColumn {
  readonly parts: readonly DuckColumn[];
  readonly finish: StagedAggregate["finish"];
}

export interface DuckRelation {
  /** A table's name or a select in brackets, as it can follow `from`. */
  readonly sql: string;
  /** By id. A column that the mirror lacks is only refused when it is read. */
  readonly columns: ReadonlyMap<string, DuckColumn | StagedColumn | MirrorRefusal>;
}

export interface DuckLink {
  /** Every row of the child has a parent. */
  readonly isOrphanFree: boolean;
  /** For each of the parent's columns that was copied onto the child: its id in the child. */
  readonly denormalised: ReadonlyMap<string, string>;
}

/** What a copy of the database offers to a translation. */
export interface MirrorCatalogue {
  table(rows: RelationNode & { readonly kind: "table" }): DuckRelation;
  link(join: KeyJoin): DuckLink | undefined;
  zone(name: string): DuckZone;
  collation(name: string): TextOrder | undefined;
  readonly defaultCollation: TextOrder;
  readonly modelSql: ModelSql;
  readonly settings: RewriteSettings;
}

/** What the selects of one statement share. */
export interface Translation {
  readonly catalogue: MirrorCatalogue;
  readonly hasHll: boolean;
  relation(rows: RelationNode): DuckRelation;
  alias(): string;
  /** The `with` clause of the CTEs that have been written so far. */
  steps(): string;
  /** The answer to the next lookup, if it has been fetched. */
  nextAnswer(): LookupAnswer | undefined;
}

export function termOfColumn({ name, type, shown }: DuckColumn, alias: string): Term {
  return { sql: `${alias}.${name}`, type, shown: shown === "varies" ? `${alias}.${name}_s` : shown };
}

export function readColumn({ columns }: DuckRelation, id: string, alias: string): Term {
  const column = columns.get(id) ?? new MirrorRefusal("it reads a column that the mirror has not copied");
  if (column instanceof MirrorRefusal) throw column;
  if ("parts" in column) throw new MirrorRefusal("it joins facts to a percentile or a deviation");
  return termOfColumn(column, alias);
}

/** A select list that is being written. */
export class SelectList {
  readonly values: string[] = [];
  readonly #places: string[] = [];

  add({ sql, type, shown }: Term): DuckColumn {
    const name = `c${this.values.length}`;
    this.values.push(`${sql} as ${name}`);
    if (typeof shown === "string") this.#places.push(`${shown} as ${name}_s`);
    return { name, type, shown: typeof shown === "string" ? "varies" : shown };
  }

  /** Where 1.0 and 1.00 fall in one group, PostgreSQL shows whichever it met first. */
  addKey(term: Term): DuckColumn {
    return this.add(typeof term.shown === "string" ? { ...term, shown: `min(${term.shown})` } : term);
  }

  toString(): string {
    return [...this.values, ...this.#places].join(", ") || "1 as one";
  }
}
