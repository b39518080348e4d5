import { badInput } from "../../common/errors.ts";
import { keyExpressions } from "../../model/expression.ts";
import type { Entity, Expression, OrderBy } from "../../model/types.ts";
import { type Context, mayRead, requireAccess } from "../context.ts";
import { fieldAtPath } from "../filter/entity-filter.ts";
import { listInput } from "../input.ts";
import { type Sort, sortOf, withTieBreaks } from "./sort.ts";

export function orderField(context: Context, entity: Entity, name: string): Expression {
  return fieldAtPath(context, entity, name, "order by", entity.orders.keys());
}

function sortsOf(context: Context, entity: Entity, order: OrderBy): Sort<Expression>[] {
  const named = entity.orders.get(order.field);
  if (!named) {
    const expression = orderField(context, entity, order.field);
    return [sortOf(context, expression, order.field, expression.type, order)];
  }
  if (order.values) throw badInput(`${order.field} is a named order, so it takes no values. List them on a field.`);
  const reversed = order.direction === "DESC";
  return named.map(({ expression, direction = "ASC", nulls, values }, index) => {
    requireAccess(context, `the order ${order.field}`, mayRead(context.caller, expression));
    const placement = {
      direction: (direction === "DESC") === reversed ? "ASC" : "DESC",
      nulls: nulls ?? order.nulls,
      values,
    } as const;
    return sortOf(context, expression, `${order.field}:${index}`, expression.type, placement);
  });
}

/** A total order on records: as asked, then by key. */
export function recordSorts(context: Context, entity: Entity, orderBy: readonly OrderBy[]): Sort<Expression>[] {
  listInput(context, orderBy, "orderBy");
  const ties = keyExpressions(entity).map((key, index) =>
    sortOf(context, key, entity.key[index]?.key ?? "", key.type, {}),
  );
  return withTieBreaks(
    orderBy.flatMap((order) => sortsOf(context, entity, order)),
    ties,
  );
}
