import { choices, ModelError, quoted } from "../../common/errors.ts";
import { awaitsZone, derived, partsOf, uniqueId } from "../expression.ts";
import type { Dimension, FactCube } from "../types.ts";
import { DESCRIPTION_OPTIONS, type Description } from "./described.ts";
import { type DimensionDeclaration, declareDimension } from "./dimension.ts";
import { sqlOperand } from "./formulas.ts";
import { required, SOME_NAMES, type Validators, validator } from "./validators.ts";

export interface MetricOfOptions extends Description {
  /** The dimensions that the metric has one value for, such as the customer. */
  readonly per: string | readonly string[];
  /** The cube that has the metric, if that is another. It needs dimensions of the same names. */
  readonly from?: FactCube;
}

const METRIC_OF_OPTIONS: Validators<MetricOfOptions> = {
  ...DESCRIPTION_OPTIONS,
  per: required(SOME_NAMES),
  from: validator("what cube() returns", (value) => Object(value).kind === "facts"),
};

function checkPer({ name, many, time, expressions }: Dimension): void {
  const isOnCalendar =
    time || expressions.some((value) => awaitsZone(value) || partsOf(value).some(({ kind }) => kind === "age"));
  if (many)
    throw new ModelError(
      `A fact can have several values of ${name}, so it would have several of this. Use a to-one dimension in "per".`,
    );
  if (isOnCalendar)
    throw new ModelError(
      `${name} depends on the query's calendar, so it cannot be in "per". Use acrossGroups() for a metric of each period.`,
    );
}

function kindsOf({ expressions, entity }: Dimension): string {
  return JSON.stringify([entity?.target.name, expressions.map(({ type }) => type.kind)]);
}

/**
 * A metric as a dimension: its value for the fact's customer, say, over all facts, whatever the query filters.
 *
 * @example
 * customerLifetimeRevenue: metricOf("revenue", { per: "customer" })
 */
export function metricOf(
  name: string,
  options: MetricOfOptions,
): DimensionDeclaration<{ kind: "decimal"; value: string | number | null }> {
  return declareDimension(
    (root, context) => {
      const { from } = options;
      const metrics = from?.metrics ?? context.metrics();
      const metric = metrics.get(name);
      if (!metric) throw new ModelError(`There is no metric ${quoted(name)}. ${choices(metrics.keys())}`);
      sqlOperand(metric.sample, "metricOf()");
      if (from && from.entity.database !== root.database)
        throw new ModelError(`${from.name} is in another database, which one statement cannot join. Keep both in one.`);
      const levels = [options.per].flat().flatMap((own) => {
        const all = context.dimensionNamed(own).hierarchy?.levels ?? [own];
        return all.slice(0, all.indexOf(own) + 1);
      });
      const per = [...new Set(levels)];
      const keys = per.map(context.dimensionNamed).flatMap((own) => {
        const theirs = from ? from.dimensions.get(own.name) : own;
        if (
          !theirs ||
          kindsOf(theirs) !== kindsOf(own) ||
          String(theirs.hierarchy?.levels) !== String(own.hierarchy?.levels)
        )
          throw new ModelError(`${from?.name} has no dimension ${own.name} like this cube's. Give both the same one.`);
        checkPer(own);
        return own.expressions;
      });
      const source = { id: uniqueId(), metric, per, from: () => from ?? context.cube(), reader: context.cube };
      return derived({ kind: "metricOf", keys, source }, metric.type);
    },
    options ?? {},
    METRIC_OF_OPTIONS,
  );
}
