// From a selected metric to its resolved formula.

import { assertDefined, badInput } from "../../common/errors.ts";
import { querySignature } from "../../common/json.ts";
import { ALWAYS } from "../../common/logic.ts";
import { titleOf } from "../../common/names.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import { hasWindowFunction } from "../../model/drizzle/sql-text.ts";
import { mapTemplate } from "../../model/drizzle/template.ts";
import type { Aggregate, Formula, MetricSource, Move } from "../../model/types.ts";
import { isNumeric, typeNamed } from "../../model/value-type.ts";
import { formulaWith, metricNamed, ownerOf, passedArguments } from "../arguments.ts";
import type { Context } from "../context.ts";
import type { Frame } from "../grouping/frame.ts";
import { calendarOf, choiceInput, filterInput } from "../input.ts";
import type { MetricByGroup, ResolvedFormula } from "../resolved/formula.ts";
import { lacksCell, runsAfterQuery } from "../resolved/formula.ts";
import { groupKeys } from "../resolved/key.ts";
import type { MetricSelection } from "../types.ts";
import { resolveAcross } from "./across-groups.ts";
import type { Trail } from "./moved-cell.ts";
import { cellAfter } from "./moved-cell.ts";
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

/** Named after the first metric inside the one that was asked for, with the moves that lead to it. */
function labelOf({ path }: Trail, { fn }: Aggregate): string {
  const end = path.findIndex((step) => "name" in step);
  const words = (end < 0 ? path : path.slice(0, end + 1)).map((step) =>
    "name" in step ? step.name : MOVE_LABELS[step.kind],
  );
  return words.join("") + (end < 0 ? `its own ${titleOf(fn).toLowerCase()}` : "");
}

/** A window function sees whichever rows the statement has, so it is right only where those are the query's own. */
function allowsWindowFunction({ isTotal, hasOtherRows }: Frame, { asked, moves }: Trail): boolean {
  if (isTotal) return false;
  const reason = moves.some(({ move }) => move.kind !== "where") ? "at another cell" : hasOtherRows;
  if (reason === undefined) return true;
  throw badInput(
    `${asked} has a window function, which would see the wrong rows ${reason}. Select it on the rows of a root field with no having.`,
  );
}

function resolveFormula(frame: Frame, formula: Formula, trail: Trail): ResolvedFormula {
  const { context, cube } = frame;
  const inner = (part: Formula): ResolvedFormula => resolveFormula(frame, part, trail);
  const nothing: ResolvedFormula = { kind: "constant", type: formula.type, value: null };
  const template =
    formula.kind === "aggregate" ? formula.aggregate.template : formula.kind === "sql" && formula.template;
  if (template && hasWindowFunction(template) && !allowsWindowFunction(frame, trail)) return nothing;
  switch (formula.kind) {
    case "aggregate": {
      const { type, aggregate } = formula;
      const facts = assertDefined(
        factCubesOf(cube).find(({ name }) => name === formula.cube),
        "a metric's cube",
      );
      const cell = cellAfter(frame, facts, trail.moves, trail.asked);
      return cell ? { kind: "aggregate", type, facts, aggregate, cell, label: labelOf(trail, aggregate) } : nothing;
    }
    case "metric": {
      const { metric } = formula;
      const own = formulaWith(context, cube, metric, passedArguments(metric, trail.args), trail.asked);
      return resolveFormula(frame, own, { ...trail, owner: ownerOf(cube, metric), path: [...trail.path, metric] });
    }
    case "moved":
      return resolveFormula(frame, formula.of, {
        ...trail,
        moves: [...trail.moves, { move: formula.move, declaredBy: trail.owner }],
        path: [...trail.path, formula.move],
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
      return resolveRank(frame, formula, trail, () => inner(formula.of)) ?? nothing;
    case "acrossGroups":
      return (
        resolveAcross(frame, formula, trail, (groups) => resolveFormula(groups, formula.of, { ...trail, moves: [] })) ??
        nothing
      );
  }
}

function resolveSelected(frame: Frame, { metric: name, args, where, at }: MetricSelection): ResolvedFormula {
  const { context, cube } = frame;
  const metric = metricNamed(context, cube, name);
  const narrowing: Move[] = where ? [{ kind: "where", where: filterInput(context, where, `${name}'s where`) }] : [];
  const trailOf = (moves: readonly Move[]): Trail => ({
    asked: name,
    args,
    owner: ownerOf(cube, metric),
    moves: [...moves, ...narrowing].map((move) => ({ move })),
    path: [],
  });
  const read = (moves: readonly Move[]): ResolvedFormula =>
    resolveFormula(frame, formulaWith(context, cube, metric, args), trailOf(moves));
  if (!at) return read([]);
  if (at.kind === "rank") {
    const direction = choiceInput(at.direction ?? "DESC", "rank's direction", ["ASC", "DESC"]);
    const ranked = resolveRank(frame, { over: at.over ?? undefined, direction }, trailOf([]), () =>
      inSql(read([]), name, "rank"),
    );
    return ranked ?? { kind: "constant", type: typeNamed("safeInt"), value: null };
  }
  const elsewhere = read([moveFor(frame, at)]);
  if (at.kind !== "share" && at.kind !== "change") return elsewhere;
  if (!isNumeric(metric.type))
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
export function decidingMetric(frame: Frame, selection: MetricSelection, use: string): ResolvedFormula {
  return inSql(resolveMetric(frame, selection), selection.metric, use);
}

/** The values of a `metricOf` dimension. The reader's groups are among the rows, so a count of another cube's facts can be 0. */
export function resolveSource(outer: Context, { metric, per, from, reader }: MetricSource): MetricByGroup {
  // In the service's own calendar, so that no argument of the query can change a group's value.
  const context = {
    ...outer,
    calendar: calendarOf(outer.settings.timeZone, outer.settings.weekStart),
    pins: undefined,
  };
  const cube = from();
  const keys = groupKeys(context, cube, per, []);
  const members = new Map([cube, reader()].map((facts) => [facts, ALWAYS]));
  const frame = { context, cube, keys, filters: members, members, isTotal: false };
  return { keys, members, formula: decidingMetric(frame, { metric: metric.name }, "metricOf") };
}
