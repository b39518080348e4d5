import { assertDefined } from "../../common/errors.ts";
import { ALWAYS, atomsOf, conjunctsOf } from "../../common/logic.ts";
import { hullOf, MICROSECONDS_PER_DAY } from "../../common/span.ts";
import { routeId } from "../../model/route.ts";
import type { Expression, Hop, Route } from "../../model/types.ts";
import { typeNamed } from "../../model/value-type.ts";
import { type Atom, type Condition, signatureOf, typeOfValue } from "../../query/filter/condition.ts";
import { type Predicate, within } from "../../query/filter/predicate.ts";
import { column, logicExpr, numbered, op, pairwise, predicateExpr, readNumbered, select, value } from "../build.ts";
import type { Expr, Select } from "../nodes.ts";
import { withPatternCollation } from "./collations.ts";
import { hopsOf, JoinScope } from "./join-scope.ts";
import { type Link, link } from "./links.ts";

/**
 * A column whose zone the model names, or whose day is read, is compared after conversion.
 * This wider range on the bare column lets its index work.
 */
function unzonedBounds(scope: JoinScope, expression: Expression, predicate: Predicate): Expr | undefined {
  const isConverted = expression.kind === "zoned" || expression.kind === "localDate";
  if (!isConverted || !scope.planning.isEnabled("widenZonedBounds")) return undefined;
  if (predicate.logic !== "atom" || predicate.atom.test !== "within") return undefined;
  const { from, to } = hullOf(predicate.atom.spans);
  // A date stands for all of its day.
  const margin = MICROSECONDS_PER_DAY * (expression.kind === "zoned" ? 1n : 2n);
  const wider = {
    from: from === undefined ? undefined : from - margin,
    to: to === undefined ? undefined : to + margin,
  };
  return predicateExpr(scope.value(expression.of), expression.of.type, within([wider]));
}

/** The rows at the end of a to-many route, and what ties them to the scope's own. `at` is where the route starts. */
export function reach(
  scope: JoinScope,
  route: Route,
  at: readonly Hop[] = [],
): Link & { readonly from: readonly Expr[] } {
  const fork = route.findIndex((relation) => relation.many);
  const hops = hopsOf(route.slice(fork));
  const from = scope.startsOf(assertDefined(hops[0], "a hop"), [...at, ...hopsOf(route.slice(0, fork))]);
  return { ...link(scope.planning, hops), from };
}

function hasSome(scope: JoinScope, route: Route, where: Condition, at: readonly Hop[]): Expr {
  const { scope: related, owner, from } = reach(scope, route, at);
  const rows = related.select({ columns: numbered("key", owner), where: conditionExprs(related, where) });
  return { kind: "semiJoin", values: from, rows, alias: scope.planning.name("some") };
}

/**
 * Joins each of the scope's rows to its rows along a to-many route, and is true where there is one.
 * A row with none is kept once. A playlist entry that leads to no playlist does not make a track such a row.
 */
export function joinRelated(scope: JoinScope, route: Route): Expr {
  for (const [index, relation] of route.entries()) {
    const [at, end] = [hopsOf(route.slice(0, index)), hopsOf(route.slice(0, index + 1))];
    if (!relation.many || relation.hops.length === 1) continue;
    scope.whereOnce(routeId(route.slice(0, index + 1)), () =>
      op("or", scope.reaches(end), op("not", hasSome(scope, [relation], ALWAYS, at))),
    );
  }
  return scope.reaches(hopsOf(route));
}

function someExpr(
  scope: JoinScope,
  { route, where, orNone, isJoined }: Atom & { kind: "some" },
  at: readonly Hop[],
): Expr {
  if (!isJoined) {
    const some = hasSome(scope, route, where, at);
    return orNone ? op("or", some, op("not", hasSome(scope, route, ALWAYS, at))) : some;
  }
  const exists = joinRelated(scope, route);
  const passes = op("and", ...conditionExprs(scope, where, hopsOf(route)));
  return orNone ? op("or", op("not", exists), passes) : op("and", exists, passes);
}

/** Each entity's first steps that led through all the others. Taking the earliest next step never loses a path. */
function completedStarts(outer: JoinScope, { funnel, steps }: Atom & { kind: "funnel" }): Select {
  const { planning, entity } = outer;
  const { subject, time, within } = funnel;
  const [first, ...later] = steps.map((step) => {
    const scope = new JoinScope(planning, entity);
    const columns = {
      ...numbered("key", scope.values(subject)),
      started: scope.value(time),
      latest: scope.value(time),
    };
    return scope.select({ columns, where: conditionExprs(scope, step) });
  });
  return later.reduce(
    (sofar, step) => {
      const [from, next] = [planning.table(sofar, "sofar"), planning.table(step, "step")];
      const [who, started, at] = [readNumbered(from, "key", subject), column(from, "started"), column(next, "latest")];
      const deadline = op("add", started, value(within, typeNamed("interval")));
      const on = [
        ...pairwise("equal", who, readNumbered(next, "key", subject)),
        op("greater", at, column(from, "latest")),
        op("atMost", at, deadline),
      ];
      const columns = { ...numbered("key", who), started, latest: op("min", at) };
      return select({ from, joins: [{ kind: "inner", table: next, on }], columns, groupBy: subject.length + 1 });
    },
    assertDefined(first, "a funnel's first step"),
  );
}

function startsFunnel(scope: JoinScope, atom: Atom & { kind: "funnel" }): Expr {
  const { subject, time } = atom.funnel;
  const starts = scope.joinOnce(signatureOf(atom), () => {
    const table = scope.planning.table(completedStarts(scope, atom), "funnel");
    const on = pairwise(
      "equal",
      [...readNumbered(table, "key", subject), column(table, "started")],
      scope.values([...subject, time]),
    );
    return { kind: "left", table, on };
  });
  return op("isNotNull", column(starts, "started"));
}

function atomExpr(scope: JoinScope, atom: Atom, at: readonly Hop[]): Expr {
  switch (atom.kind) {
    case "test": {
      const { value: tested, predicate } = atom;
      const tests = withPatternCollation(scope.planning.tuning, tested.expression, predicate);
      const exact = predicateExpr(scope.read(tested, at), typeOfValue(tested), tests);
      const bounds = tested.part || at.length > 0 ? undefined : unzonedBounds(scope, tested.expression, predicate);
      return bounds ? op("and", bounds, exact) : exact;
    }
    case "sql":
      return scope.value(atom.expression, at);
    case "some":
      return someExpr(scope, atom, at);
    case "funnel":
      return startsFunnel(scope, atom);
    case "missing":
      throw new Error(`${atom.name} reached the plan of a cube that lacks it.`);
  }
}

/** `at` is where the condition's own routes start. */
export function conditionExpr(scope: JoinScope, condition: Condition, at: readonly Hop[] = []): Expr {
  return logicExpr(condition, (atom) => atomExpr(scope, atom, at));
}

export function conditionExprs(scope: JoinScope, condition: Condition, at: readonly Hop[] = []): Expr[] {
  for (const part of atomsOf(condition)) {
    if (part.kind === "sql" || part.kind === "test")
      scope.planning.noteTested(part.kind === "sql" ? part.expression : part.value.expression);
  }
  return conjunctsOf(condition).map((part) => conditionExpr(scope, part, at));
}
