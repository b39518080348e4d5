// Metrics that are computed from another metric's values in several groups.

import { ModelError } from "../../common/errors.ts";
import { isAdditive } from "../build/build-rollup.ts";
import type { Direction, Formula, GroupsAggregate } from "../types.ts";
import { hasExtremes, typeNamed, type ValueType } from "../value-type.ts";
import { checkFraction } from "./aggregates.ts";
import { DESCRIPTION_OPTIONS, type Description } from "./described.ts";
import { numericOperand, sqlOperand } from "./formulas.ts";
import { declareMetric, type MetricDeclaration, type Operand, type UsesOf } from "./metric.ts";
import { choiceOf, FLAG, NAMES, NUMBER, required, SOME_NAMES, type Validators } from "./validators.ts";

export interface RankOptions extends Description {
  /** The dimensions in which the ranked rows differ: all that the query groups by, unless stated. */
  readonly over?: readonly string[];
  /** "DESC" unless stated, so the highest value has rank 1. */
  readonly direction?: Direction;
}

const RANK_OPTIONS: Validators<RankOptions> = {
  ...DESCRIPTION_OPTIONS,
  over: NAMES,
  direction: choiceOf(["ASC", "DESC"]),
};

/**
 * 1 plus the number of rows that beat this one.
 *
 * @example
 * artistRank: rank("revenue", { over: ["artist"] })
 */
export function rank<const O extends Operand>(
  metric: O,
  options: RankOptions = {},
): MetricDeclaration<"safeInt", UsesOf<O>> {
  return declareMetric(
    options,
    ({ formulaOf }) => {
      const { over, direction = "DESC" } = options;
      return { kind: "rank", of: sqlOperand(formulaOf(metric), "rank()"), over, direction, type: typeNamed("safeInt") };
    },
    RANK_OPTIONS,
  );
}

export interface AcrossGroupsOptions<Take extends GroupsAggregate = GroupsAggregate> extends Description {
  /** The dimensions or periods that split the cell into groups. */
  readonly per: string | readonly string[];
  /** "first" and "last" go by the order of `per`, which then has to be of times or numbers. */
  readonly take: Take;
  /** For `take: "percentile"`: from 0 to 1, such as 0.9 for the 90th. */
  readonly fraction?: number;
  /** Counts the periods of `per` that have no facts as groups too, up to the present one. A sum is 0 in them. */
  readonly fill?: boolean;
}

const ACROSS_OPTIONS: Validators<AcrossGroupsOptions> = {
  ...DESCRIPTION_OPTIONS,
  per: required(SOME_NAMES),
  take: required(choiceOf(["avg", "sum", "min", "max", "count", "median", "percentile", "first", "last"])),
  fraction: NUMBER,
  fill: FLAG,
};

type KindTaken<O, Take> = Take extends "avg" | "median" | "percentile"
  ? "float"
  : Take extends "count"
    ? "safeInt"
    : { of: O };

function typeTaken(take: GroupsAggregate, own: ValueType): ValueType {
  if (take === "avg" || take === "median" || take === "percentile") return typeNamed("float");
  return take === "count" || (take === "sum" && own.kind === "integer") ? typeNamed("safeInt") : own;
}

/**
 * An aggregate of an aggregate: it splits the cell into groups, reads the metric in each, and takes one value of those.
 *
 * @example
 * bestDayRevenue: acrossGroups("revenue", { per: "invoiceDateDay", take: "max" })
 */
export function acrossGroups<const O extends Operand, Take extends GroupsAggregate>(
  metric: O,
  options: AcrossGroupsOptions<Take>,
): MetricDeclaration<KindTaken<O, Take>, UsesOf<O>> {
  return declareMetric(
    options ?? {},
    ({ formulaOf }) => {
      const { per, take, fraction, fill = false } = options;
      if ((take === "percentile") !== (fraction !== undefined))
        throw new ModelError(
          'take: "percentile" and fraction go together. Give both, such as fraction: 0.9, or neither.',
        );
      if (fraction !== undefined) checkFraction(fraction);
      const own = sqlOperand(formulaOf(metric), "acrossGroups()");
      if (["avg", "sum", "median", "percentile"].includes(take)) numericOperand(own);
      else if (take !== "count" && !hasExtremes(own.type))
        throw new ModelError(`There is no ${take} of ${own.type.kind}. Use a metric that is a number, a time or text.`);
      // A period with no facts adds nothing to a sum, and has to count as that.
      const of: Formula = fill && isAdditive(own) ? { kind: "default", of: own, value: 0, type: own.type } : own;
      return { kind: "acrossGroups", of, per: [per].flat(), take, fraction, fill, type: typeTaken(take, of.type) };
    },
    ACROSS_OPTIONS,
  );
}
