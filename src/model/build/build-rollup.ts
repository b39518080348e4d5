import type { Column as DrizzleColumn } from "drizzle-orm";
import type { PgMaterializedView, PgTable, PgView } from "drizzle-orm/pg-core";
import { assertDefined, choices, ModelError } from "../../common/errors.ts";
import { checkName } from "../../common/names.ts";
import { timeZoneNamed } from "../../common/time-zone.ts";
import { kindOf } from "../aggregate-kinds.ts";
import { formulaParts } from "../declare/metric.ts";
import {
  checkOptions,
  DRIZZLE_COLUMN,
  isLiteral,
  listOf,
  NAMES,
  NUMBER,
  recordOf,
  required,
  TEXT,
  type Validators,
  validator,
} from "../declare/validators.ts";
import { isSource, readSource } from "../drizzle/source.ts";
import { partsOf, routesOf } from "../expression.ts";
import { isToMany } from "../route.ts";
import type { Aggregate, Attribute, FactCube, Formula, Metric, Rollup } from "../types.ts";

interface RollupOptions {
  /** The zone that its periods are cut in: UTC unless stated. */
  readonly timeZone?: string;
  /** The dimensions of each index. Cuboid makes them on a table that it builds, and prefers a table whose index fits. */
  readonly indexes?: readonly (readonly string[])[];
}

/** A table that `cuboid rollups build` makes. */
export interface BuiltRollup<MetricName = string> extends RollupOptions {
  /** One of them must be a period of time. */
  readonly dimensions: readonly string[];
  readonly metrics: readonly MetricName[];
  /** How late a fact may arrive and still be picked up by a refresh: 3 unless stated. */
  readonly lookBackDays?: number;
}

/** An aggregate table that you keep yourself. It must hold exactly what the facts would give. */
export interface ExistingRollup<MetricName extends PropertyKey = string> extends RollupOptions {
  readonly table: PgTable | PgView | PgMaterializedView;
  readonly dimensions: Readonly<Record<string, DrizzleColumn>>;
  readonly metrics: { readonly [Name in MetricName]?: DrizzleColumn };
  /** About how many rows it has. */
  readonly rows?: number;
  /** The day, at a period's start, from which facts are read from the source instead. */
  readonly before?: string;
}

export type RollupDeclaration<MetricName extends PropertyKey = string> =
  BuiltRollup<MetricName> | ExistingRollup<MetricName>;

const ROLLUP_OPTIONS: Validators<RollupOptions> = {
  timeZone: TEXT,
  indexes: listOf(NAMES, 'a list of lists of dimensions, such as [["country"]]'),
};
const BUILT_OPTIONS: Validators<BuiltRollup> = {
  ...ROLLUP_OPTIONS,
  dimensions: required(NAMES),
  metrics: required(NAMES),
  lookBackDays: NUMBER,
};
const EXISTING_OPTIONS: Validators<ExistingRollup> = {
  ...ROLLUP_OPTIONS,
  table: required(validator("a Drizzle table or view", isSource)),
  dimensions: required(recordOf(DRIZZLE_COLUMN, "a Drizzle column for each dimension")),
  metrics: required(recordOf(DRIZZLE_COLUMN, "a Drizzle column for each metric")),
  rows: NUMBER,
  before: TEXT,
};

/** True when the states of disjoint groups of facts give the state of their union. */
export function isMergeable(aggregate: Aggregate): boolean {
  const { inputs, identity, snapshot } = aggregate;
  const { merge, ignoresRepeats } = kindOf(aggregate);
  const isOnFacts = !snapshot && (identity.length === 0 || ignoresRepeats) && !inputs.flatMap(routesOf).some(isToMany);
  return isOnFacts && merge !== null;
}

/** True when the values of disjoint groups of facts add up to the value of their union. */
export function isAdditive(formula: Formula): boolean {
  switch (formula.kind) {
    case "aggregate":
      return isMergeable(formula.aggregate) && kindOf(formula.aggregate).merge === "sum";
    case "metric":
      return isAdditive(formula.metric.sample);
    case "moved":
      return formula.move.kind === "where" && isAdditive(formula.of);
    case "arithmetic": {
      const { operator, left, right } = formula;
      if (operator === "add" || operator === "subtract") return isAdditive(left) && isAdditive(right);
      return right.kind === "constant" && isAdditive(left);
    }
    case "default":
      return formula.value === 0 && isAdditive(formula.of);
    case "rank":
    case "acrossGroups":
    case "constant":
    case "sql":
    case "script":
      return false;
  }
}

export function aggregatesOf(metric: Metric): Aggregate[] {
  return formulaParts(metric.sample).flatMap((part) => (part.kind === "aggregate" ? [part.aggregate] : []));
}

export function canRollUp(metric: Metric): boolean {
  return metric.parameters.size === 0 && aggregatesOf(metric).every(isMergeable);
}

type Members = Pick<FactCube, "attributes" | "metrics">;

/** Why a rollup cannot hold the attribute, or undefined if it can. */
export function whyNotInRollup({ name, dimension: { expressions, many, time } }: Attribute): string | undefined {
  if (expressions.flatMap(partsOf).some(({ kind }) => kind === "metricOf" || kind === "calendarPeriod"))
    return `${name} can change while its facts do not, so a rollup cannot hold it. Leave it out.`;
  return many && time ? `A fact can have several values of ${name}, so it cannot be a rollup's time.` : undefined;
}

function attributeOf({ attributes }: Members, name: string): Attribute {
  const attribute = attributes.get(name);
  const reason = attribute && whyNotInRollup(attribute);
  if (reason) throw new ModelError(reason);
  if (attribute?.groupable) return attribute;
  throw new ModelError(
    `It cannot group by "${name}". ${choices([...attributes.values()].filter(({ groupable }) => groupable).map((other) => other.name))}`,
  );
}

function storedMetric({ metrics }: Members, name: string): Metric {
  const metric = metrics.get(name);
  if (!metric) throw new ModelError(`There is no metric "${name}". ${choices(metrics.keys())}`);
  if (canRollUp(metric)) return metric;
  throw new ModelError(
    `${name} cannot be merged from partial results, so a rollup would give wrong answers. Leave it out: it is read from the facts.`,
  );
}

function builtParts(cube: Members, { dimensions, metrics }: BuiltRollup): Pick<Rollup, "keys" | "states"> {
  const names = dimensions.flatMap((name) => {
    const levels = attributeOf(cube, name).dimension.hierarchy?.levels ?? [name];
    return levels.slice(0, levels.indexOf(name) + 1);
  });
  const keys = [...new Set(names)]
    .map((name) => attributeOf(cube, name))
    .flatMap((attribute) => attribute.dimension.expressions.map((_, index) => ({ attribute, index })));
  const aggregates = new Map(
    metrics.flatMap((name) => aggregatesOf(storedMetric(cube, name))).map((aggregate) => [aggregate.id, aggregate]),
  );
  return {
    keys: keys.map((key, index) => ({ ...key, column: `k${index}` })),
    states: [...aggregates.values()].map((aggregate, index) => ({ aggregate, column: `m${index}` })),
  };
}

function existingParts(cube: Members, { dimensions, metrics }: ExistingRollup): Pick<Rollup, "keys" | "states"> {
  const keys = Object.entries(dimensions).map(([name, column]) => {
    const attribute = attributeOf(cube, name);
    if (attribute.dimension.expressions.length > 1)
      throw new ModelError(`${name} has a composite key, which one column cannot hold. Leave it out.`);
    return { attribute, index: 0, column };
  });
  const states = Object.entries(metrics).map(([name, column]) => {
    const { sample } = storedMetric(cube, name);
    if (sample.kind === "aggregate") return { aggregate: sample.aggregate, column: assertDefined(column, "a column") };
    throw new ModelError(
      `${name} is computed from other values, so it cannot be merged. Map the sums and counts behind it instead.`,
    );
  });
  return { keys, states };
}

export function buildRollup(cube: Members, name: string, declaration: RollupDeclaration): Rollup {
  checkName(name);
  checkOptions(declaration, isLiteral(declaration) && "table" in declaration ? EXISTING_OPTIONS : BUILT_OPTIONS);
  const isExisting = "table" in declaration;
  const { keys, states } = isExisting ? existingParts(cube, declaration) : builtParts(cube, declaration);
  const periods = keys.filter(
    ({ attribute: { unit, dimension } }) => unit && dimension.expressions[0]?.kind !== "firstEvent",
  );
  const [axis] = periods;
  if (periods.length > 1)
    throw new ModelError(
      "It has several periods. Keep the finest period of one time dimension: longer ones follow from it.",
    );
  if (!axis && (!isExisting || declaration.before)) {
    throw new ModelError(
      "It needs a period of time, by which newer facts are told from those that it holds. Add one, such as a day.",
    );
  }
  const { indexes = [], timeZone = "UTC" } = declaration;
  const stray = indexes.flat().find((indexed) => !keys.some(({ attribute }) => attribute.name === indexed));
  if (stray) throw new ModelError(`Its index names ${stray}, which is not one of its dimensions.`);
  const common = { name, keys, states, axis, indexes, zone: timeZoneNamed(timeZone) };
  if (!isExisting) {
    const { lookBackDays = 3 } = declaration;
    if (!Number.isInteger(lookBackDays) || lookBackDays < 0 || lookBackDays > 36_500)
      throw new ModelError("lookBackDays must be a whole number from 0 to 36500.");
    return { ...common, lookBackDays };
  }
  const { source } = readSource(declaration.table, undefined);
  if (source.kind !== "table") throw new ModelError("Its table must be a Drizzle table or view.");
  return {
    ...common,
    lookBackDays: 0,
    existing: { table: source, rows: declaration.rows, before: declaration.before },
  };
}

/** The columns of a table that Cuboid builds: its keys, and then its states. */
export function storedColumns({ keys, states }: Rollup): string[] {
  return [...keys, ...states].map(({ column }) => String(column));
}
