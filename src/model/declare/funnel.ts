import type { SQL } from "drizzle-orm";
import { declaring, ModelError } from "../../common/errors.ts";
import { routesOf, toExpressions, uniqueId } from "../expression.ts";
import { isToMany } from "../route.ts";
import type { Duration, Where } from "../types.ts";
import { countDistinct } from "./aggregates.ts";
import type { Description } from "./described.ts";
import { timeExpression } from "./dimension.ts";
import { divide } from "./formulas.ts";
import { declareMetric, type MetricDeclaration } from "./metric.ts";
import { moved } from "./moves.ts";
import type { EntityPath } from "./path.ts";
import type { Input } from "./path-types.ts";
import {
  checkOptions,
  DURATION,
  either,
  FILTER,
  INPUT,
  listOf,
  RECORD_PATH,
  required,
  TEXT,
  type Validators,
} from "./validators.ts";

export interface FunnelOptions {
  /** Who goes through the funnel, such as the visitor. */
  readonly of: Input | EntityPath;
  /** The time of each event. */
  readonly at: Input;
  /** A filter for each step. Each must happen after the one before. */
  readonly steps: readonly (Where | SQL)[];
  /** The most time from the first step to the last, such as "7 days". */
  readonly within: Duration;
}

const FUNNEL_OPTIONS: Validators<FunnelOptions> = {
  of: required(either(RECORD_PATH, INPUT)),
  at: required(INPUT),
  steps: required(listOf(FILTER, `a list in which each step is ${FILTER.takes}`)),
  within: required(TEXT),
};

export interface FunnelMetrics {
  /** The entities that took the first step in this cell and went on to step `step`, counted from 1. */
  reached(step: number, options?: Description): MetricDeclaration<"safeInt", never>;
  /** Those that reached the last step, as a fraction of those that took the first. */
  rate(options?: Description): MetricDeclaration<"float", never>;
}

/**
 * Counts the entities that did one thing and then another.
 *
 * @example
 * const checkout = funnel({ of: event.visitor, at: event.at, steps: [view, buy], within: "7 days" });
 */
export function funnel(definition: FunnelOptions): FunnelMetrics {
  declaring("funnel()", () => checkOptions(definition, FUNNEL_OPTIONS));
  const { of, at, steps, within } = definition;
  const id = uniqueId();
  const reached = (step: number, options: Description = {}): MetricDeclaration<"safeInt", never> =>
    declareMetric(options, ({ facts, formulaOf }) => {
      if (steps[step - 1] === undefined)
        throw new ModelError(`Its funnel has no step ${step}. Use 1 to ${steps.length}.`);
      if (!DURATION.accepts(within)) {
        throw new ModelError(`"${within}" is not a length of time. Write one such as "7 days".`);
      }
      const { root } = facts();
      const [subject, time] = [toExpressions(root, of), timeExpression(root, at, {})];
      if ([time, ...subject].flatMap(routesOf).some(isToMany)) {
        throw new ModelError("A funnel needs one entity and one time per fact. Use to-one paths.");
      }
      const path = { id: `${id}/${step}`, subject, time, steps: steps.slice(0, step), within };
      return formulaOf(moved(countDistinct(of), { kind: "funnel", funnel: path }));
    });
  return {
    reached,
    rate: (options = {}) => divide(reached(steps.length), reached(1), { format: "percent", ...options }),
  };
}
