import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { retentionCaution } from "../../src/common/report/cautions.ts";
import { isCharted } from "../api/pivot.ts";
import { Charts } from "../chart/charts.tsx";
import { valueText } from "../report/labels.ts";
import type { Editor } from "../report/report.ts";
import { Notice } from "../ui/notice.tsx";
import { CellMenu, type Picked } from "./cell-menu.tsx";
import { footnotesOf } from "./footnotes.ts";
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
  const [notes, caution] = [footnotesOf(editor, pivot), retentionCaution(editor.cube, pivot.report)];
  return (
    <>
      {caution && <p class="banner">{caution}</p>}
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
