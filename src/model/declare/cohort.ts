import { declaring, ModelError } from "../../common/errors.ts";
import type { AgeUnit } from "../../common/periods.ts";
import { AGE_UNITS } from "../../common/periods.ts";
import { derived, isNeverNull, routesOf, seenFrom, toExpressions, uniqueId } from "../expression.ts";
import { endOf, isToMany, sharedPrefix } from "../route.ts";
import type { Entity, FirstEvent } from "../types.ts";
import { typeNamed } from "../value-type.ts";
import { countDistinct } from "./aggregates.ts";
import type { Description } from "./described.ts";
import {
  type DimensionDeclaration,
  declareDimension,
  type TimeOptions,
  type TimeShape,
  timeExpression,
} from "./dimension.ts";
import { divide } from "./formulas.ts";
import { declareMetric, type MetricDeclaration } from "./metric.ts";
import { moved } from "./moves.ts";
import { type EntityPath, placeOf } from "./path.ts";
import type { Input } from "./path-types.ts";
import { checkOptions, TEXT } from "./validators.ts";

export interface Cohort {
  /** A time dimension: the entity's first event ever, whatever the query filters. */
  start(options?: Description): DimensionDeclaration<TimeShape<unknown>>;
  /** A dimension: calendar periods from that first event to this one. */
  age(unit: AgeUnit, options?: Description): DimensionDeclaration<{ kind: "integer"; value: number | null }>;
  /** A metric: the entities in the cell's cohort, whenever and whatever they were active in. */
  size(options?: Description): MetricDeclaration<"safeInt", never>;
  /** A metric: the entities active in the cell, as a fraction of those who have had the time to reach its age. */
  retention(options?: Description): MetricDeclaration<"float", never>;
}

/**
 * Groups entities by their first event.
 *
 * @example
 * const firstPurchase = cohort(line.invoice.customer, line.invoice.invoiceDate);
 */
export function cohort(
  entity: EntityPath,
  eventTime: Input,
  timeOptions: Pick<TimeOptions, "type" | "zone"> = {},
): Cohort {
  declaring("cohort()", () => checkOptions(timeOptions, { type: TEXT, zone: TEXT }));
  let built: { root: Entity; first: FirstEvent } | undefined;
  const firstEvent = (root: Entity): FirstEvent => {
    if (built?.root !== root) built = { root, first: buildFirstEvent(root) };
    return built.first;
  };
  const buildFirstEvent = (root: Entity): FirstEvent => {
    const time = timeExpression(root, eventTime, timeOptions);
    const subject = toExpressions(root, entity);
    const routes = [time, ...subject].flatMap(routesOf);
    if (routes.some(isToMany))
      throw new ModelError("A cohort needs one entity and one time per fact. Use to-one paths.");
    // Events are read at their own table, so that one with no facts still starts a cohort.
    const route = sharedPrefix(routes);
    const local = { subject: subject.map((key) => seenFrom(route, key)), time: seenFrom(route, time) };
    return { kind: "firstEvent", id: uniqueId(), type: time.type, route, events: endOf(root, route), ...local };
  };
  // An entity whose events all lack a time is no member.
  const active: MetricDeclaration<"safeInt", never> = declareMetric({}, ({ facts, formulaOf }) => {
    const { root } = facts();
    const isCertain = [timeExpression(root, eventTime, timeOptions), ...toExpressions(root, entity)].every(isNeverNull);
    const entities = countDistinct(entity);
    return formulaOf(isCertain ? entities : moved(entities, { kind: "member", first: firstEvent(root) }));
  });
  const members = (oldEnough: boolean, options: Description = {}): MetricDeclaration<"safeInt", never> =>
    declareMetric(options, ({ facts, formulaOf }) => {
      const first = firstEvent(facts().root);
      return formulaOf(moved(active, { kind: "cohort", subject: placeOf(entity).route, first, oldEnough }));
    });
  return {
    start: (options = {}) => declareDimension(firstEvent, options),
    age: (unit, options = {}) =>
      declareDimension((root) => {
        if (!AGE_UNITS.includes(unit)) {
          throw new ModelError(`"${unit}" is not a unit of age. Use YEAR, QUARTER, MONTH, WEEK or DAY.`);
        }
        const of = timeExpression(root, eventTime, timeOptions);
        return derived({ kind: "age", from: firstEvent(root), of, unit }, typeNamed("integer"));
      }, options),
    size: (options) => members(false, options),
    retention: (options = {}) => divide(active, members(true), { format: "percent", ...options }),
  };
}
