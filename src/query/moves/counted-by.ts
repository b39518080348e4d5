// `countedBy` in a filter: the facts that pass a metric's own filters, which may be SQL or a funnel's steps.

import { badInput, ModelError } from "../../common/errors.ts";
import { ALWAYS, allOf, atom, isAlways } from "../../common/logic.ts";
import { formulaParts, operandsOf } from "../../model/declare/metric.ts";
import type { Cube, Formula } from "../../model/types.ts";
import { formulaWith, metricNamed, ownerOf, passedArguments } from "../arguments.ts";
import { type Condition, signatureOf, writtenAs } from "../filter/condition.ts";
import { joinedAs } from "../filter/shared-rows.ts";
import { choiceInput, objectInput, textInput } from "../input.ts";
import { type MovingCell, unmovedCell } from "../time/moving-cell.ts";
import type { CubeScope } from "./cube-filter.ts";
import { applyMove, narrows } from "./moves.ts";

export const COUNTED_BY = "countedBy";

function choosesFacts(part: Formula): boolean {
  return part.kind === "aggregate" ? !isAlways(joinedAs(part.aggregate)) : part.kind === "moved" && narrows(part.move);
}

/** True for a cube whose filters take `countedBy`. */
export function offersCountedBy(cube: Cube): boolean {
  const parts = [...cube.metrics.values()].flatMap(({ sample }) => formulaParts(sample));
  return !cube.attributes.has(COUNTED_BY) && parts.some(choosesFacts);
}

/** What narrows each aggregate of a formula. */
function ownFilters(scope: CubeScope, formula: Formula, args: unknown, cell: MovingCell, owner: Cube): Condition[] {
  const { context, cube, facts } = scope;
  if (formula.kind === "aggregate")
    return [
      formula.cube === facts.name
        ? allOf([cell.narrow, joinedAs(formula.aggregate)])
        : atom({ kind: "missing", name: COUNTED_BY }),
    ];
  if (formula.kind === "metric") {
    const inner = formulaWith(context, cube, formula.metric, passedArguments(formula.metric, args));
    return ownFilters(scope, inner, args, cell, ownerOf(cube, formula.metric));
  }
  const isHeeded =
    formula.kind === "moved" && (narrows(formula.move) || ["locate", "cohort"].includes(formula.move.kind));
  const isOwn = owner.kind === "virtual" || owner === facts;
  const authored = { context: { ...context, authored: true, pins: undefined }, cube: owner, facts };
  const next = (isHeeded && isOwn && applyMove(authored, cell, formula.move)) || cell;
  return operandsOf(formula).flatMap((part) => ownFilters(scope, part, args, next, owner));
}

export function countedByFilter(scope: CubeScope, input: unknown): Condition {
  const { context, cube } = scope;
  if (context.authored || context.trusted)
    throw new ModelError(`${COUNTED_BY} is for queries. In the model, share the filter itself, or make it a segment.`);
  const given = objectInput(input, COUNTED_BY);
  for (const key of Object.keys(given)) choiceInput(key, `A key of ${COUNTED_BY}`, ["metric", "args"]);
  const metric = metricNamed(context, cube, textInput(given.metric, `${COUNTED_BY}.metric`));
  const formula = formulaWith(context, cube, metric, given.args);
  const [own = ALWAYS, ...others] = ownFilters(
    scope,
    formula,
    given.args,
    unmovedCell([], ALWAYS),
    ownerOf(cube, metric),
  );
  if (others.some((other) => signatureOf(other) !== signatureOf(own)))
    throw badInput(`The parts of ${metric.name} have different filters. Name one of them in ${COUNTED_BY}.`);
  return writtenAs(own, () => ({ [COUNTED_BY]: given }));
}
