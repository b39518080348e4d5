import { present } from "../model/errors.ts";
import { typeNamed } from "../model/value-type.ts";
import { isWithinDay } from "../query/calendar.ts";
import type { CellKey, TimeWindow } from "../query/cell.ts";
import { number, op } from "./build.ts";
import type { Expr } from "./nodes.ts";

/** The value that a cell's key must have, given the row's own. */
export function stepped(own: Expr, { from, steps }: CellKey): Expr {
  const { calendar } = from;
  let [of, type] = [own, from.type];
  for (const step of steps) {
    if (step.step === "lastDayOfWeek") of = op("add", of, number(6));
    else if (step.step === "shift")
      of = { kind: "shift", of, type, calendar, axis: step.axis, back: { unit: step.unit, count: step.periods } };
    else {
      of = { kind: "grain", of, type, calendar, unit: step.unit, part: step.part };
      if (!step.unit || !isWithinDay(step.unit)) type = typeNamed(step.unit ? "date" : "integer");
    }
  }
  return of;
}

/** The period that a window restarts with, as a value that all periods of one run share. */
export function resetPeriod(of: Expr, { axis: { type, calendar }, reset }: TimeWindow): Expr | undefined {
  return reset && { kind: "grain", of, type, calendar, unit: reset };
}

/** The conditions under which the period `own` lies in the window that ends at `target`. */
export function inWindow(own: Expr, target: Expr, window: TimeWindow): Expr[] {
  const { type, calendar, attribute } = window.axis;
  const unit = present(attribute.unit, "an axis");
  const [ownRun, targetRun] = [resetPeriod(own, window), resetPeriod(target, window)];
  const back = window.periods === undefined ? undefined : { unit, count: window.periods - 1 };
  return [
    op("atMost", own, target),
    ...(ownRun && targetRun ? [op("equal", ownRun, targetRun)] : []),
    ...(back ? [op("atLeast", own, { kind: "shift", of: target, type, calendar, axis: unit, back })] : []),
  ];
}
