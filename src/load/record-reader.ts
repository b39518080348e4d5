import { assertDefined } from "../common/errors.ts";
import { keyExpressions } from "../model/expression.ts";
import type { Entity, Expression, Field, Relation } from "../model/types.ts";
import type { Row } from "../postgres/statement.ts";
import type { RecordOutput, ResolvedSelection } from "../query/resolve/resolve-records.ts";
import type { FieldReader } from "./assembly.ts";
import { loadCubes } from "./cube-loads.ts";
import { pick } from "./fetched-rows.ts";
import type { QueryLoader } from "./loader.ts";
import type { Node, Sized } from "./page.ts";
import { loadMany, loadOne } from "./record-loads.ts";
import { columnReader, decoderOf } from "./values/decode.ts";

/** What a selection needs of each record, and how it then becomes a node. The values read are a row's first columns. */
export class RecordReader {
  readonly reads: Expression[] = [];
  readonly fieldReaders: ReadonlyMap<string, FieldReader>;

  constructor(selection?: ResolvedSelection) {
    const outputs = selection
      ? [...selection.outputs].map(([alias, output]) => [alias, this.#readerOf(selection.entity, output)] as const)
      : [];
    this.fieldReaders = new Map(outputs);
  }

  #columns(expressions: readonly Expression[]): number[] {
    return expressions.map((expression) => {
      const known = this.reads.findIndex(({ id }) => id === expression.id);
      return known < 0 ? this.reads.push(expression) - 1 : known;
    });
  }

  #field(entity: Entity, field: Field): (row: Row) => unknown {
    if (field.kind === "sql")
      return columnReader(
        assertDefined(this.#columns([field.expression])[0], "a column"),
        decoderOf(field.type, field.name),
      ).read;
    const needs = field.needs.map(
      (name) => [name, this.#field(entity, assertDefined(entity.fields.get(name), "a field"))] as const,
    );
    return (row) => field.run(Object.fromEntries(needs.map(([name, read]) => [name, read(row)]))) ?? null;
  }

  #joinKeyReader({ hops }: Relation): (rows: readonly Row[]) => (string | null)[][] {
    const indexes = this.#columns(assertDefined(hops[0], "a hop").from);
    return (rows) => rows.map((row) => pick(row, indexes));
  }

  #one(
    relation: Relation,
    selection: ResolvedSelection,
  ): (loader: QueryLoader, rows: readonly Row[]) => Promise<Sized<Node | null>[]> {
    const joinKeys = this.#joinKeyReader(relation);
    return (loader, rows) => loadOne(loader, { kind: "related", hops: relation.hops }, selection, joinKeys(rows));
  }

  #readerOf(entity: Entity, output: RecordOutput): FieldReader {
    switch (output.kind) {
      case "field":
        return { read: this.#field(entity, output.field) };
      case "one":
        return { load: this.#one(output.relation, output.selection) };
      case "many": {
        const joinKeys = this.#joinKeyReader(output.relation);
        return {
          load: (loader, rows) =>
            loadMany(loader, { kind: "related", hops: output.relation.hops }, output.query, joinKeys(rows)),
        };
      }
      case "cube": {
        const key = this.#columns(keyExpressions(entity));
        return {
          load: (loader, rows) =>
            loadCubes(
              loader,
              output.query,
              rows.map((row) => pick(row, key)),
            ),
        };
      }
      case "oneOf": {
        const variants = output.variants.map(({ relation, selection }) => ({
          entity: relation.target.name,
          load: this.#one(relation, selection),
        }));
        return {
          async load(loader, rows) {
            const loaded = await Promise.all(variants.map(({ load }) => load(loader, rows)));
            return rows.map((_, row) => {
              const index = loaded.findIndex((records) => records[row]?.value);
              const found = loaded[index]?.[row];
              return {
                value: found ? { entity: variants[index]?.entity, record: found.value } : null,
                size: found?.size ?? 0,
              };
            });
          },
        };
      }
    }
  }
}
