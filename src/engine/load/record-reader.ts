import type { Row } from "../../backend/statement.ts";
import { present } from "../../common/errors.ts";
import { keyExpressions } from "../../model/expression.ts";
import type { Entity, Expression, Field, Relation } from "../../model/types.ts";
import type { RecordOutput, ResolvedSelection } from "../../query/resolve/resolve-records.ts";
import type { Node, Sized } from "../page.ts";
import type { Session } from "../session.ts";
import { decoderOf } from "../values/decode.ts";
import { columnReader, type FieldReader } from "./assembly.ts";
import { loadCubes } from "./cube-loads.ts";
import { pick } from "./fetched-rows.ts";
import { loadMany, loadOne } from "./record-loads.ts";

/** What a selection needs of each record, and how it then becomes a node. The values read are a row's first columns. */
export class RecordReader {
  readonly reads: Expression[] = [];
  readonly parts: ReadonlyMap<string, FieldReader>;

  constructor(selection?: ResolvedSelection) {
    const outputs = selection
      ? [...selection.outputs].map(([alias, output]) => [alias, this.#part(selection.entity, output)] as const)
      : [];
    this.parts = new Map(outputs);
  }

  #columns(expressions: readonly Expression[]): number[] {
    return expressions.map((expression) => {
      const known = this.reads.findIndex(({ id }) => id === expression.id);
      return known < 0 ? this.reads.push(expression) - 1 : known;
    });
  }

  #field(entity: Entity, field: Field): (row: Row) => unknown {
    if (field.kind === "sql")
      return columnReader(present(this.#columns([field.expression])[0], "a column"), decoderOf(field.type, field.name))
        .read;
    const needs = field.needs.map(
      (name) => [name, this.#field(entity, present(entity.fields.get(name), "a field"))] as const,
    );
    return (row) => field.run(Object.fromEntries(needs.map(([name, read]) => [name, read(row)]))) ?? null;
  }

  #links({ hops }: Relation): (rows: readonly Row[]) => (string | null)[][] {
    const indexes = this.#columns(present(hops[0], "a hop").from);
    return (rows) => rows.map((row) => pick(row, indexes));
  }

  #one(
    relation: Relation,
    selection: ResolvedSelection,
  ): (session: Session, rows: readonly Row[]) => Promise<Sized<Node | null>[]> {
    const links = this.#links(relation);
    return (session, rows) => loadOne(session, { kind: "related", hops: relation.hops }, selection, links(rows));
  }

  #part(entity: Entity, output: RecordOutput): FieldReader {
    switch (output.kind) {
      case "field":
        return { read: this.#field(entity, output.field) };
      case "one":
        return { load: this.#one(output.relation, output.selection) };
      case "many": {
        const links = this.#links(output.relation);
        return {
          load: (session, rows) =>
            loadMany(session, { kind: "related", hops: output.relation.hops }, output.query, links(rows)),
        };
      }
      case "cube": {
        const key = this.#columns(keyExpressions(entity));
        return {
          load: (session, rows) =>
            loadCubes(
              session,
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
          async load(session, rows) {
            const loaded = await Promise.all(variants.map(({ load }) => load(session, rows)));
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
