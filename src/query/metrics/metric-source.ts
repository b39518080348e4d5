import { ALWAYS } from "../../common/logic.ts";
import type { MetricSource } from "../../model/types.ts";
import { type Context, calendarOf } from "../context.ts";
import { groupKeys } from "../key.ts";
import { decidingMetric, type MetricByGroup } from "./resolved-formula.ts";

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
