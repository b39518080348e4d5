import { lacksPriorRows, runsPastToday, today } from "../../src/common/report/cautions.ts";
import { looksBack } from "../api/pivot.ts";
import { topText } from "../report/describe.ts";
import type { Subject } from "../report/report.ts";
import type { Pivot } from "./readable.ts";

/** A row needs data now, so something that has stopped is missing from a comparison. Only totals that add up can rule that out. */
function mayLackRows({ report, rows, columns, down, across, metrics }: Pivot): boolean {
  const hasCategories = [...down, ...across].some(({ timeDimension }) => !timeDimension);
  if (!looksBack(report) || !hasCategories) return false;
  const total = rows.find(({ keys }) => keys.length === 0);
  const addsUp =
    across.length === 0 &&
    metrics.every(({ isAdditive }) => isAdditive) &&
    down.every(({ kind }) => kind !== "TO_MANY");
  const priors = columns.flatMap(({ shown }, index) =>
    shown === "PRIOR" && total?.cells[index]?.formatted ? index : [],
  );
  if (!addsUp || priors.length === 0) return !report.top;
  const own = rows.filter(({ isTotal }) => !isTotal);
  return priors.some((index) =>
    lacksPriorRows(
      total?.cells[index]?.value,
      own.map(({ cells }) => cells[index]?.value),
    ),
  );
}

/** What the numbers alone would not tell. */
export function footnotesOf(subject: Subject, pivot: Pivot): string[] {
  const { report } = pivot;
  const headers = [...pivot.rows, ...pivot.columns];
  const hasChanges = report.show === "CHANGE" || report.show === "COMPARISON";
  const isOpenRange =
    looksBack(report) &&
    Object.keys(pivot.ends).length === 0 &&
    runsPastToday(report.filters, today(subject.meta.timeZone));
  const notes = [
    headers.some(({ isOther }) => isOther) && `${topText({ ...subject, report })}, and the others as one.`,
    isOpenRange && "This range is not over yet, but the earlier one is.",
    hasChanges &&
      headers.some(({ isUnlikePrior }) => isUnlikePrior) &&
      "No change is given where the data covers only a part of one of the two periods.",
    mayLackRows(pivot) && "What had data before and has none now is not listed, but counts in the totals.",
  ];
  return notes.filter((note) => typeof note === "string");
}
