// `having` and `orderBy`: which rows of a cube come back, and in what order.

import { badInput } from "../../common/errors.ts";
import { querySignature } from "../../common/json.ts";
import { atom, type Logic } from "../../common/logic.ts";
import type { Cube, CubeOrderBy, Where } from "../../model/types.ts";
import { resolveLogic } from "../filter/condition.ts";
import type { Predicate } from "../filter/predicate.ts";
import { resolvePredicate } from "../filter/resolve-predicate.ts";
import type { Frame } from "../grouping/frame.ts";
import { keySorts, labelSort } from "../grouping/key-sorts.ts";
import { choiceInput, listInput, objectInput, textInput } from "../input.ts";
import { resolveSqlMetric } from "../metrics/resolve-metric.ts";
import { sortOf, withTieBreaks } from "../paging/sort.ts";
import type { CubeSort, ResolvedFormula } from "../resolved/formula.ts";
import { groupedKeys, type Key } from "../resolved/key.ts";
import type { MetricSelection } from "../types.ts";

export type Having = Logic<{ readonly formula: ResolvedFormula; readonly predicate: Predicate }>;

/** True unless the cube has a member of that name, which then wins over the built-in field. */
export function offersField(
  { metrics, attributes }: Cube,
  name: "rank" | "change" | "isOther" | "isPartial" | "filtered",
): boolean {
  return !metrics.has(name) && !attributes.has(name);
}

function rankAsked({ context }: Frame, { by, over, direction }: Where): MetricSelection {
  const names =
    over === undefined || over === null
      ? undefined
      : listInput(context, over, "rank.over").map((name) => textInput(name, "rank.over"));
  return {
    metric: textInput(by, "rank.by"),
    at: { kind: "rank", over: names, direction: choiceInput(direction ?? "DESC", "rank.direction", ["ASC", "DESC"]) },
  };
}

/** `where` narrows each of its metrics. */
export function havingOf(frame: Frame, input: unknown, where?: Where): Having {
  const { context, cube } = frame;
  return resolveLogic(context, input, "having", (name, value) => {
    const { args, ...given } = objectInput(value, name);
    if (name === "filtered" && offersField(cube, name)) {
      for (const key of Object.keys(given)) choiceInput(key, "A key of filtered", ["where", "having"]);
      const own = objectInput(given.where ?? {}, "filtered.where");
      return havingOf(frame, given.having ?? {}, where ? { and: [where, own] } : own);
    }
    const isRank = name === "rank" && offersField(cube, name);
    const { by: _, over: __, direction: ___, ...tests } = given;
    const selection = {
      ...(isRank ? rankAsked(frame, given) : { metric: name }),
      args: objectInput(args ?? {}, `${name}.args`),
      where,
    };
    const formula = resolveSqlMetric(frame, selection, "having");
    return atom({ formula, predicate: resolvePredicate(context, formula.type, isRank ? tests : given, name) });
  });
}

function flagSorts(frame: Frame, wanted: (flag: Key) => boolean): CubeSort[] {
  const flags = frame.keys.filter((key) => key.isOtherFlag && !key.inherited && wanted(key));
  return keySorts(frame, flags, {});
}

/** The merged row of a `top` comes last wherever the order reaches a metric, or its dimension. */
function termSorts(frame: Frame, { field, args, where, byLabel, ...placement }: CubeOrderBy): CubeSort[] {
  const { context, cube, keys } = frame;
  if (cube.metrics.has(field)) {
    if (byLabel) throw badInput(`${field} is a metric, so it has no label. Leave out byLabel.`);
    const formula = resolveSqlMetric(frame, { metric: field, args, where }, "orderBy");
    const name = field + JSON.stringify(args ?? {}) + (where ? querySignature(where) : "");
    return [...flagSorts(frame, () => true), sortOf(context, formula, name, formula.type, placement)];
  }
  const found = groupedKeys(context, cube, keys, field, "ordered by");
  if (where) throw badInput(`${field} is a dimension, so it has no where of its own. Leave that out.`);
  if (placement.values && found.length > 1 && !byLabel)
    throw badInput(`${field} has a composite key, so its values cannot be listed.`);
  const own = byLabel ? [labelSort(frame, found, placement)] : keySorts(frame, found, placement);
  return [...flagSorts(frame, ({ attribute }) => attribute.name === field), ...own];
}

export function sortsOf(frame: Frame, orderBy: readonly CubeOrderBy[]): CubeSort[] {
  const own = frame.keys.filter(({ inherited }) => !inherited);
  const ties = keySorts(frame, own, {});
  const asked = orderBy.flatMap((order) => termSorts(frame, order));
  return withTieBreaks(asked, ties);
}
