// A root field's whole result, past any page: what exports and the command line print.
import {
  type ExecutionArgs,
  getNullableType,
  getOperationAST,
  getVariableValues,
  isListType,
  isObjectType,
  isScalarType,
} from "graphql";
import { badInput } from "../../common/errors.ts";
import type { QueryLoader } from "../../load/loader.ts";
import type { Node, Page } from "../../load/page.ts";
import type { Pivot } from "../../pivot/types.ts";
import type { RootQuery } from "../../query/types.ts";
import { isNode } from "../read/connection-shape.ts";
import { type Selected, type Shape, selectionOf } from "../read/selected.ts";
import { planOperation } from "./operation.ts";

export interface TableColumn {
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

/** For a valid document whose one root field is a pivot, or a connection with only `nodes`. Else undefined. */
export function wholeResultOf(args: ExecutionArgs): { name: string; result: WholeResult } | undefined {
  const operation = getOperationAST(args.document, args.operationName);
  if (!operation)
    throw badInput("The document has several operations, or none of that name. Choose one with operationName.");
  const { errors } = getVariableValues(args.schema, operation.variableDefinitions ?? [], args.variableValues ?? {}, {
    maxErrors: 1,
  });
  if (errors?.[0]) throw badInput(errors[0].message);
  const [step, ...others] = planOperation(args, operation) ?? [];
  const result = others.length === 0 ? step?.root.field.whole?.(step.field) : undefined;
  return step && result && { name: step.field.alias, result };
}
