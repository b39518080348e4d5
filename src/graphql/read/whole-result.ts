// A root field's whole result, past any page: what exports and the command line print.
import { getNullableType, isListType, isObjectType, isScalarType } from "graphql";
import type { QueryLoader } from "../../load/loader.ts";
import type { Node, Page } from "../../load/page.ts";
import type { Pivot } from "../../pivot/types.ts";
import type { RootQuery } from "../../query/types.ts";
import { isNode } from "./connection-shape.ts";
import { type Selected, type Shape, selectionOf } from "./selected.ts";

interface TableColumn {
  readonly path: readonly string[];
  readonly isNumber: boolean;
}

export interface RowsResult {
  readonly kind: "rows";
  readonly query: RootQuery;
  readonly columns: readonly TableColumn[];
  /** From the engine's nodes to objects with the keys that the document asked for. */
  shape(nodes: readonly Node[]): readonly unknown[];
}

export type WholeResult = RowsResult | { readonly kind: "pivot"; fetch(loader: QueryLoader): Promise<Pivot> };

/** Nested records become `customer.lastName`. A nested list stays one column, of JSON. */
function columnsOf(parent: Selected, path: readonly string[]): TableColumn[] {
  return selectionOf(parent).flatMap((field) => {
    const own = [...path, field.alias];
    const definition = isObjectType(parent.type) ? parent.type.getFields()[field.name] : undefined;
    const isList = isListType(getNullableType(definition?.type));
    if (!isList && isObjectType(field.type)) return columnsOf(field, own);
    return [
      { path: own, isNumber: !isList && isScalarType(field.type) && /(Int|Float|Decimal)$/.test(field.type.name) },
    ];
  });
}

export function rowsResult(connection: Selected, query: RootQuery, shape: Shape<Page>): RowsResult | undefined {
  const [nodes, ...others] = selectionOf(connection).filter(({ name }) => name !== "__typename");
  if (nodes?.name !== "nodes" || others.length > 0) return undefined;
  return {
    kind: "rows",
    query,
    columns: columnsOf(nodes, []),
    shape(batch) {
      const shaped = shape({ nodes: batch, cursorAt: String, hasNextPage: false, hasPreviousPage: false });
      const rows = isNode(shaped) ? shaped[nodes.alias] : undefined;
      return Array.isArray(rows) ? rows : [];
    },
  };
}

export function valueAt(row: unknown, { path }: TableColumn): unknown {
  return path.reduce((value, key) => (isNode(value) ? value[key] : null), row);
}
