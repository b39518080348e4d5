// From a selected metric to its resolved formula.

import { assertDefined, badInput } from "../../common/errors.ts";
import { querySignature } from "../../common/json.ts";
import { ALWAYS } from "../../common/logic.ts";
import { titleOf } from "../../common/names.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import { hasWindowFunction } from "../../model/drizzle/sql-text.ts";
import { mapTemplate } from "../../model/drizzle/template.ts";
import type { Aggregate, Formula, MetricSource, Move } from "../../model/types.ts";
import { hasRatios, typeNamed } from "../../model/value-type.ts";
import { formulaWith, metricNamed, ownerOf, passedArguments } from "../arguments.ts";
import type { Context } from "../context.ts";
import type { Frame } from "../grouping/frame.ts";
import { choiceInput, filterInput, inServiceCalendar } from "../input.ts";
import { lacksCell, type MetricByGroup, type ResolvedFormula, runsAfterQuery } from "../resolved/formula.ts";
import { groupKeys } from "../resolved/key.ts";
import type { MetricSelection } from "../types.ts";
import { resolveAcross } from "./across-groups.ts";
import { cellAfter, type MetricPath, moveFor } from "./moved-cell.ts";
import { resolveRank } from "./rank.ts";

const MOVE_LABELS: Readonly<Record<Move["kind"], string>> = {
  where: "a filtered ",
  rollUp: "the rollUp of ",
  prior: "the prior of ",
  trailing: "the trailing total of ",
  cumulative: "the running total of ",
  locate: "a located ",
  member: "",
  cohort: "the cohort of ",
  funnel: "a funnel's step in ",
};

/** Names an aggregate for errors, by the first inner metric and the moves that lead to it: "the prior of revenue". */
function labelOf({ steps }: MetricPath, { fn }: Aggregate): string {
  const end = steps.findIndex((step) => "name" in step);
  const words = (end < 0 ? steps : steps.slice(0, end + 1)).map((step) =>
    "name" in step ? step.name : MOVE_LABELS[step.kind],
  );
  return words.join("") + (end < 0 ? `its own ${titleOf(fn).toLowerCase()}` : "");
}

/** A window function sees whichever rows the statement has, so it is right only where those are the query's own. */
function allowsWindowFunction({ isTotal, otherRowsReason }: Frame, { asked, moves }: MetricPath): boolean {
  if (isTotal) return false;
  const reason = moves.some(({ move }) => move.kind !== "where") ? "at another cell" : otherRowsReason;
  if (reason === undefined) return true;
  throw badInput(
    `${asked} has a window function, which would see the wrong rows ${reason}. Select it on the rows of a root field with no having.`,
  );
}

function resolveFormula(frame: Frame, formula: Formula, path: MetricPath): ResolvedFormula {
  const { context, cube } = frame;
  const inner = (part: Formula): ResolvedFormula => resolveFormula(frame, part, path);
  const nothing: ResolvedFormula = { kind: "constant", type: formula.type, value: null };
  const template =
    formula.kind === "aggregate" ? formula.aggregate.template : formula.kind === "sql" && formula.template;
  if (template && hasWindowFunction(template) && !allowsWindowFunction(frame, path)) return nothing;
  switch (formula.kind) {
    case "aggregate": {
      const { type, aggregate } = formula;
      const facts = assertDefined(
        factCubesOf(cube).find(({ name }) => name === formula.cube),
        "a metric's cube",
      );
      const cell = cellAfter(frame, facts, path.moves, path.asked);
      return cell ? { kind: "aggregate", type, facts, aggregate, cell, label: labelOf(path, aggregate) } : nothing;
    }
    case "metric": {
      const { metric } = formula;
      const own = formulaWith(context, cube, metric, passedArguments(metric, path.args), path.asked);
      return resolveFormula(frame, own, { ...path, owner: ownerOf(cube, metric), steps: [...path.steps, metric] });
    }
    case "moved":
      return resolveFormula(frame, formula.of, {
        ...path,
        moves: [...path.moves, { move: formula.move, declaredBy: path.owner }],
        steps: [...path.steps, formula.move],
      });
    case "arithmetic":
      return { ...formula, left: inner(formula.left), right: inner(formula.right) };
    case "sql":
      return { ...formula, template: mapTemplate(formula.template, inner) };
    case "script":
      return { ...formula, inputs: new Map([...formula.inputs].map(([name, input]) => [name, inner(input)])) };
    case "constant":
      return formula;
    case "default": {
      const of = inner(formula.of);
      return lacksCell(of) ? nothing : { ...formula, of };
    }
    case "rank":
      return resolveRank(frame, formula, path, () => inner(formula.of)) ?? nothing;
    case "acrossGroups":
      return (
        resolveAcross(frame, formula, path, (groups) => resolveFormula(groups, formula.of, { ...path, moves: [] })) ??
        nothing
      );
  }
}

function resolveSelected(frame: Frame, { metric: name, args, where, at }: MetricSelection): ResolvedFormula {
  const { context, cube } = frame;
  const metric = metricNamed(context, cube, name);
  const narrowing: Move[] = where ? [{ kind: "where", where: filterInput(context, where, `${name}'s where`) }] : [];
  const pathOf = (moves: readonly Move[]): MetricPath => ({
    asked: name,
    args,
    owner: ownerOf(cube, metric),
    moves: [...moves, ...narrowing].map((move) => ({ move })),
    steps: [],
  });
  const read = (moves: readonly Move[]): ResolvedFormula =>
    resolveFormula(frame, formulaWith(context, cube, metric, args), pathOf(moves));
  if (!at) return read([]);
  if (at.kind === "rank") {
    const direction = choiceInput(at.direction ?? "DESC", "rank's direction", ["ASC", "DESC"]);
    const ranked = resolveRank(frame, { over: at.over ?? undefined, direction }, pathOf([]), () =>
      inSql(read([]), name, "rank"),
    );
    return ranked ?? { kind: "constant", type: typeNamed("safeInt"), value: null };
  }
  const elsewhere = read([moveFor(frame, at)]);
  if (at.kind !== "share" && at.kind !== "change") return elsewhere;
  if (!hasRatios(metric.type))
    throw badInput(`${name} is not a number, so it has no ${at.kind}. Leave it out of ${at.kind}.`);
  const operator = at.kind === "share" ? "divide" : "change";
  return { kind: "arithmetic", operator, left: read([]), right: elsewhere, type: typeNamed("float") };
}

const resolved: WeakMap<Frame, Map<string, ResolvedFormula>> = new WeakMap();

/** A metric that is selected, ordered by and tested is one formula, and so is planned once. */
export function resolveMetric(frame: Frame, selection: MetricSelection): ResolvedFormula {
  const known = resolved.get(frame) ?? new Map<string, ResolvedFormula>();
  const { metric, args, where, at } = selection;
  const id = querySignature([
    metric,
    args ?? {},
    where ? filterInput(frame.context, where, `${metric}'s where`) : null,
    at ?? null,
  ]);
  const formula = known.get(id) ?? resolveSelected(frame, selection);
  resolved.set(frame, known.set(id, formula));
  return formula;
}

function inSql(formula: ResolvedFormula, metric: string, use: string): ResolvedFormula {
  if (!runsAfterQuery(formula)) return formula;
  throw badInput(
    `${metric} is computed in TypeScript after the query, so it cannot be in ${use}. Use one of its inputs, or declare it with formula().`,
  );
}

/** A metric that decides which rows come back, and so has to be SQL. */
export function resolveSqlMetric(frame: Frame, selection: MetricSelection, use: string): ResolvedFormula {
  return inSql(resolveMetric(frame, selection), selection.metric, use);
}

/** The values of a `metricOf` dimension. The reading cube's groups are rows too, so a count of the other's facts can be 0. */
export function resolveSource(outer: Context, { metric, per, from, reader }: MetricSource): MetricByGroup {
  // A query's timeZone must not change a group's value.
  const context = { ...inServiceCalendar(outer), pins: undefined };
  const cube = from();
  const keys = groupKeys(context, cube, per, []);
  const rowCubes = new Map([cube, reader()].map((facts) => [facts, ALWAYS]));
  const frame = { context, cube, keys, filters: rowCubes, rowCubes, isTotal: false };
  return { keys, rowCubes, formula: resolveSqlMetric(frame, { metric: metric.name }, "metricOf") };
}
