// A metric at a cell: its formula, with each aggregate tied to the facts that it reads.
import { badInput, choices, present, quoted } from "../model/errors.ts";
import { upperSnake } from "../model/names.ts";
import { mapTemplate } from "../model/template.ts";
import type {
  Aggregate,
  Arithmetic,
  Cube,
  FactCube,
  Formula,
  Metric,
  Move,
  ScriptRun,
  Template,
} from "../model/types.ts";
import { isNumeric, typeNamed, type ValueType } from "../model/value-type.ts";
import { factCubesOf } from "../model/virtual-cube.ts";
import { mayUseMetric } from "./access.ts";
import { applyArguments } from "./arguments.ts";
import { type Cell, keysIn, ownCell } from "./cell.ts";
import type { Condition } from "./condition.ts";
import { type Context, demand } from "./context.ts";
import { filterInput, isPlainObject } from "./input.ts";
import { groupedKeys, type Key, needsPeriod } from "./key.ts";
import { atomsOf } from "./logic.ts";
import { applyMove } from "./moves.ts";
import { settled } from "./time-moves.ts";
import type { CellReference, MetricSelection } from "./types.ts";

export type Measure = { readonly type: ValueType } & (
  | { readonly kind: "aggregate"; readonly facts: FactCube; readonly aggregate: Aggregate; readonly cell: Cell }
  | { readonly kind: "constant"; readonly value: number | null }
  | { readonly kind: "arithmetic"; readonly operator: Arithmetic; readonly left: Measure; readonly right: Measure }
  | { readonly kind: "sql"; readonly template: Template<Measure> }
  | { readonly kind: "script"; readonly inputs: ReadonlyMap<string, Measure>; readonly run: ScriptRun }
);

/** The rows that metrics are read for. */
export interface Frame {
  readonly context: Context;
  readonly cube: Cube;
  readonly keys: readonly Key[];
  /** The query's `where`, for each cube of facts. */
  readonly filters: ReadonlyMap<FactCube, Condition>;
  /** A total or subtotal, where a metric that needs an ungrouped dimension is null. */
  readonly isTotal: boolean;
}

interface Trail {
  readonly asked: string;
  readonly args: unknown;
  /** From the outside in. `declaredBy` is set for the model's moves. */
  readonly moves: readonly { readonly move: Move; readonly declaredBy?: Cube }[];
  readonly owner: Cube;
}

/** The first dimension or segment that a cell uses and a cube of facts lacks. */
export function lackedBy(facts: FactCube, cell: Cell): string | undefined {
  const key = keysIn(cell).find(({ attribute }) => !facts.dimensions.has(attribute.dimension.name));
  const missing = [cell.filter, cell.narrow].flatMap(atomsOf).find((value) => value.kind === "missing");
  return key?.attribute.name ?? missing?.name;
}

function cellOf(frame: Frame, facts: FactCube, { moves, asked }: Trail): Cell | undefined {
  let cell = ownCell(frame.keys, present(frame.filters.get(facts), "a member's filter"));
  let isTotal = frame.isTotal;
  for (const { move, declaredBy } of moves) {
    const context = { ...frame.context, authored: declaredBy !== undefined, pins: undefined };
    const next = applyMove({ context, cube: declaredBy ?? frame.cube, facts }, cell, move);
    if (!next && isTotal) return undefined;
    if (!next && move.kind === "rollUp") {
      throw badInput(
        `${asked} is a part of ${move.within?.join(" and ")}. Add ${move.within?.map(upperSnake).join(", ")} to groupBy.`,
      );
    }
    if (!next) throw needsPeriod(frame.cube, declaredBy ? asked : move.kind);
    isTotal ||= next.keys.length < cell.keys.length;
    cell = next;
  }
  const lacked = lackedBy(facts, cell);
  if (!lacked) return settled(cell, facts);
  throw badInput(
    `${asked} needs the cube ${facts.name}, which has no ${lacked}. Leave out ${asked}, or stop grouping and filtering by ${lacked}.`,
  );
}

function ownerOf(cube: Cube, metric: Metric): Cube {
  return factCubesOf(cube).find((member) => member.metrics.get(metric.name) === metric) ?? cube;
}

function metricMeasure(frame: Frame, metric: Metric, given: unknown, trail: Trail): Measure {
  const { context, cube } = frame;
  const formula = applyArguments(context, metric, given, metric.formula);
  demand(context, `${cube.name}.${trail.asked}`, mayUseMetric(context.caller, metric, formula));
  return formulaMeasure(frame, formula, { ...trail, owner: ownerOf(cube, metric) });
}

function formulaMeasure(frame: Frame, formula: Formula, trail: Trail): Measure {
  const inner = (part: Formula): Measure => formulaMeasure(frame, part, trail);
  switch (formula.kind) {
    case "aggregate": {
      const facts = present(
        factCubesOf(frame.cube).find(({ name }) => name === formula.cube),
        "a metric's cube",
      );
      const cell = cellOf(frame, facts, trail);
      const { type, aggregate } = formula;
      return cell ? { kind: "aggregate", type, facts, aggregate, cell } : { kind: "constant", type, value: null };
    }
    case "metric": {
      // A metric that uses one with arguments hands on those of the same names.
      const passed = Object.entries(isPlainObject(trail.args) ? trail.args : {}).filter(([name]) =>
        formula.metric.parameters.has(name),
      );
      return metricMeasure(frame, formula.metric, Object.fromEntries(passed), trail);
    }
    case "moved":
      return formulaMeasure(frame, formula.of, {
        ...trail,
        moves: [...trail.moves, { move: formula.move, declaredBy: trail.owner }],
      });
    case "arithmetic":
      return { ...formula, left: inner(formula.left), right: inner(formula.right) };
    case "sql":
      return { ...formula, template: mapTemplate(formula.template, inner) };
    case "script":
      return { ...formula, inputs: new Map([...formula.inputs].map(([name, input]) => [name, inner(input)])) };
    default:
      return formula;
  }
}

function moveTo({ context, cube, keys, isTotal }: Frame, at: CellReference): Move {
  switch (at.kind) {
    case "prior":
      return {
        kind: "prior",
        periods: at.periods ?? undefined,
        unit: at.unit ?? undefined,
        along: at.along ?? undefined,
      };
    case "trailing":
      return { kind: "trailing", periods: at.periods, along: at.along ?? undefined };
    case "cumulative":
      return { kind: "cumulative", reset: at.reset ?? undefined, along: at.along ?? undefined };
    default:
      if (!isTotal) for (const name of at.over ?? []) groupedKeys(context, cube, keys, name, "rolled up");
      return { kind: "rollUp", over: at.over ?? undefined };
  }
}

export function metricNamed({ caller }: Context, cube: Cube, name: string): Metric {
  const metric = cube.metrics.get(name);
  if (metric) return metric;
  const known = [...cube.metrics.values()].filter((other) => mayUseMetric(caller, other));
  throw badInput(`${cube.name} has no metric ${quoted(name)}. ${choices(known.map((other) => other.name))}`);
}

export function resolveMeasure(frame: Frame, { metric: name, args, where, at }: MetricSelection): Measure {
  const { context, cube } = frame;
  const metric = metricNamed(context, cube, name);
  const narrowing: Move[] = where ? [{ kind: "where", where: filterInput(context, where, `${name}'s where`) }] : [];
  const read = (moves: readonly Move[]): Measure =>
    metricMeasure(frame, metric, args, {
      asked: name,
      args,
      owner: cube,
      moves: [...moves, ...narrowing].map((move) => ({ move })),
    });
  if (!at) return read([]);
  const elsewhere = read([moveTo(frame, at)]);
  if (at.kind !== "share") return elsewhere;
  if (!isNumeric(metric.type)) throw badInput(`${name} is not a number, so it has no share. Leave it out of share.`);
  return { kind: "arithmetic", operator: "divide", left: read([]), right: elsewhere, type: typeNamed("float") };
}

/** True when any of it runs in TypeScript, after the query. */
export function runsAfterQuery(measure: Measure): boolean {
  return (
    measure.kind === "script" || (measure.kind === "arithmetic" && [measure.left, measure.right].some(runsAfterQuery))
  );
}

/** A metric that decides which rows come back, and so has to be SQL. */
export function decidingMeasure(frame: Frame, metric: string, args: MetricSelection["args"], use: string): Measure {
  const measure = resolveMeasure(frame, { metric, args });
  if (!runsAfterQuery(measure)) return measure;
  throw badInput(
    `${metric} is computed in TypeScript after the query, so it cannot be in ${use}. Use one of its inputs, or declare it with formula().`,
  );
}
