import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { lacksPriorRows, runsPastToday, today } from "../../src/common/report/cautions.ts";
import { named } from "../api/meta.ts";
import { isCharted, looksBack } from "../api/pivot.ts";
import { Charts } from "../chart/charts.tsx";
import { topText } from "../report/describe.ts";
import { valueText } from "../report/labels.ts";
import type { Editor } from "../report/report.ts";
import { Notice } from "../ui/notice.tsx";
import { CellMenu, type Picked } from "./cell-menu.tsx";
import { hasNoData, type Pivot } from "./readable.ts";
import { sortedByColumn } from "./sorting.ts";
import { PivotTable } from "./table.tsx";

const MOMENT = { type: "timestamptz", elementType: null, values: null, labels: null } as const;

export function AsOf({ asOf, timeZone }: { asOf: string | null; timeZone: string }): JSX.Element | null {
  return asOf ? (
    <p class="caution footnote">
      Changes since {valueText(MOMENT, asOf, timeZone).slice(0, 16)} ({timeZone}) may be missing.
    </p>
  ) : null;
}

function hasVanishedRows({ report, rows, columns, down, metrics }: Pivot): boolean {
  const total = rows.find(({ keys }) => keys.length === 0);
  if (report.show !== "COMPARISON" || !total || down.length === 0 || down.some(({ kind }) => kind === "TO_MANY"))
    return false;
  const own = rows.filter(({ isTotal }) => !isTotal);
  return columns.some(
    ({ shown, metric }, index) =>
      shown === "PRIOR" &&
      named(metrics, metric)?.isAdditive &&
      lacksPriorRows(
        total.cells[index]?.value,
        own.map(({ cells }) => cells[index]?.value),
      ),
  );
}

interface AnswerProps {
  readonly editor: Editor;
  readonly answer: Pivot;
  /** The next answer is on its way. */
  readonly isStale: boolean;
  /** Shows the table under a chart too. */
  readonly withTable?: boolean;
}

export function Answer({ editor, answer, isStale, withTable }: AnswerProps): JSX.Element {
  const { meta, report } = editor;
  const [picked, setPicked] = useState<Picked>();
  const pivot = useMemo(() => sortedByColumn(answer, report.sort), [answer, JSON.stringify(report.sort)]);
  if (hasNoData(pivot))
    return <Notice title="Nothing matches">No data passes these filters. Widen one, or remove it.</Notice>;
  const top = topText({ ...editor, report: pivot.report });
  const notes = [
    top && [...pivot.rows, ...pivot.columns].some(({ isOther }) => isOther) && `${top}, and the others as one.`,
    looksBack(report) &&
      runsPastToday(report.filters, today(meta.timeZone)) &&
      "This range is not over yet, but the earlier one is.",
    hasVanishedRows(pivot) && "The prior total also counts values that have no data now, and so no row.",
  ].filter(Boolean);
  return (
    <>
      {isCharted(report) && (
        <Charts pivot={pivot} view={report.view} isTitled={withTable || pivot.metrics.length > 1} onPick={setPicked} />
      )}
      {(withTable || !isCharted(report)) && <PivotTable editor={editor} pivot={pivot} onPick={setPicked} />}
      {notes.length > 0 && <p class="quiet footnote">{notes.join(" ")}</p>}
      <AsOf asOf={pivot.asOf} timeZone={report.timeZone ?? meta.timeZone} />
      {picked?.pivot.report === pivot.report && !isStale && (
        <CellMenu editor={editor} picked={picked} onClose={() => setPicked(undefined)} />
      )}
    </>
  );
}
