import { ModelError } from "../../common/errors.ts";
import { keyExpressions, routesOf, uniqueId } from "../expression.ts";
import { endOf, routeId, sharedPrefix, startsWith, throughLastMany } from "../route.ts";
import type { Aggregate, Entity, Expression, Formula, Route } from "../types.ts";
import { isNumeric, typeNamed, type ValueType } from "../value-type.ts";

/** The key of the rows that each count once. Summing `line.invoice.total` counts each invoice once, however many lines it has. */
export function identityOf(root: Entity, inputs: readonly Expression[], per?: Route): Expression[] {
  const routes = inputs.flatMap(routesOf);
  const fanned = routes
    .map(throughLastMany)
    .reduce((longest, route) => (route.length > longest.length ? route : longest), []);
  if (!routes.every((route) => startsWith(fanned, throughLastMany(route)))) {
    throw new ModelError(
      "It reads two separate to-many relations, whose rows do not pair up. Declare a metric for each.",
    );
  }
  if (per && !routes.every((route) => startsWith(route, per))) {
    throw new ModelError(
      '"per" must be on the way to every field that the metric reads. Choose an earlier step of the path.',
    );
  }
  const home = per ?? sharedPrefix(routes);
  const owners = fanned.length > home.length ? [home, fanned] : [home].filter((route) => route.length > 0);
  const distinct = new Map(owners.map((route) => [routeId(route), route]));
  return [...distinct.values()].flatMap((route) => keyExpressions(endOf(root, route), route));
}

export function numeric(expression: Expression, fn: string): Expression {
  if (isNumeric(expression.type)) return expression;
  throw new ModelError(
    `${fn}() needs a number, but this is ${expression.type.kind}. Use a numeric field, or cast it in SQL.`,
  );
}

export function sumType(input: Expression): ValueType {
  if (input.type.kind === "interval") return input.type;
  const { kind } = numeric(input, "sum").type;
  if (kind === "integer" || kind === "safeInt") return typeNamed("safeInt");
  return typeNamed(kind === "bigint" || kind === "float" ? kind : "decimal");
}

export function aggregateFormula(cube: string, parts: Omit<Aggregate, "id">): Formula {
  const { fn, inputs, identity, fraction, template, snapshot } = parts;
  const ids = (expressions: readonly Expression[]): string => expressions.map(({ id }) => id).join();
  // Equal ids let `avg` and `sum` of one column share their work.
  const id = template || snapshot ? uniqueId() : `${fn}(${ids(inputs)};${ids(identity)};${fraction ?? ""})`;
  return { kind: "aggregate", cube, type: parts.type, aggregate: { ...parts, id } };
}
