import { CuboidError } from "../../common/errors.ts";
import { isPage, type Node, type Page } from "../../load/page.ts";
import type { Model } from "../../model/types.ts";
import { objectShape, plainShape, type Selected, type Shape } from "./selected.ts";

/** What reading any selection needs. */
export interface ReadContext {
  readonly model: Model;
  readonly explain: boolean;
  readonly globalId?: string;
  /** The GraphQL type of an entity, by the entity's name. */
  typeNameOf(entity: string): string;
  /** Called for each list that stops at the default page size, unless the document sizes it or reads its `pageInfo`. */
  readonly onCut?: (list: string) => void;
}

interface ConnectionParts {
  node(field: Selected): Shape<Node>;
  /** Shapes a field that not every connection has: a cube's `totals`, or the records' `around`. */
  other(field: Selected): Shape<Page>;
}

interface ConnectionShape {
  readonly shape: Shape<Page>;
  readonly needsRows: boolean;
  readonly totalCount: boolean;
}

function pageInfoOf(page: Page): object {
  const { hasNextPage, hasPreviousPage, nodes } = page;
  const cursorAt = (index: number): string | null => (nodes.length > 0 ? page.cursorAt(index) : null);
  return { hasNextPage, hasPreviousPage, startCursor: cursorAt(0), endCursor: cursorAt(nodes.length - 1) };
}

function edgesShape(field: Selected, parts: ConnectionParts): Shape<Page> {
  const edge = objectShape<{ page: Page; node: Node; index: number }>(field, (inner) => {
    if (inner.name === "cursor") return ({ page, index }) => page.cursorAt(index);
    const shape = parts.node(inner);
    return ({ node }) => shape(node);
  });
  return (page) => page.nodes.map((node, index) => edge({ page, node, index }));
}

function watchedForCuts({ onCut }: ReadContext, { alias, args }: Selected, shape: Shape<Page>): Shape<Page> {
  if (!onCut || typeof (args.first ?? args.last) === "number") return shape;
  return (page) => {
    if (args.before && !args.after ? page.hasPreviousPage : page.hasNextPage) onCut(alias);
    return shape(page);
  };
}

export function connectionShape(
  readContext: ReadContext,
  connection: Selected,
  parts: ConnectionParts,
): ConnectionShape {
  const asked = new Set<string>();
  const shape = objectShape<Page>(connection, (field) => {
    asked.add(field.name);
    switch (field.name) {
      case "nodes": {
        const node = parts.node(field);
        return (page) => page.nodes.map(node);
      }
      case "edges":
        return edgesShape(field, parts);
      case "pageInfo": {
        const info = plainShape(field);
        return (page) => info(pageInfoOf(page));
      }
      case "totalCount":
        return (page) => page.totalCount;
      case "asOf":
        return (page) => page.asOf ?? null;
      case "explain": {
        if (!readContext.explain)
          throw new CuboidError("FORBIDDEN", "explain is off in production. Start the service with it enabled.");
        const explanation = plainShape(field);
        return (page) => explanation(page.explain);
      }
      default:
        return parts.other(field);
    }
  });
  const asksOnlyProvenance = asked.size > 0 && [...asked].every((name) => name === "explain" || name === "asOf");
  const mayHideRows = (asked.has("nodes") || asked.has("edges")) && !asked.has("pageInfo");
  return {
    shape: mayHideRows ? watchedForCuts(readContext, connection, shape) : shape,
    needsRows: asksOnlyProvenance || ["nodes", "edges", "pageInfo"].some((name) => asked.has(name)),
    totalCount: asked.has("totalCount"),
  };
}

/** Shapes the page that the engine put under a node's key. */
export function nestedPage(key: string, shape: Shape<Page>): Shape<Node> {
  return (node) => {
    const page = node[key];
    return isPage(page) ? shape(page) : null;
  };
}

export function isNode(value: unknown): value is Node {
  return typeof value === "object" && value !== null;
}

/** Shapes the record that the engine put under a node's key, if there is one. */
export function nestedNode(key: string, shape: Shape<Node>): Shape<Node> {
  return (node) => {
    const record = node[key];
    return isNode(record) ? shape(record) : null;
  };
}
