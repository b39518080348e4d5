import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { isNumeric, named } from "../api/meta.ts";
import { fetchPivot, type Pivot, pivotDocument } from "../api/pivot.ts";
import type { Editor } from "../report/report.ts";
import { Failure, Notice } from "../ui/notice.tsx";
import { useLoad } from "../ui/use-load.ts";
import { CellMenu, type Picked } from "./cell-menu.tsx";
import { Chart } from "./chart.tsx";
import { sortedByColumn } from "./sorting.ts";
import { PivotTable } from "./table.tsx";
import { Toolbar } from "./toolbar.tsx";

function GrandTotals({ pivot }: { pivot: Pivot }): JSX.Element | null {
  const row = pivot.rows.find(({ keys }) => keys.length === 0);
  const totals = pivot.columns.flatMap(({ keys, metric }, index) =>
    keys.length === 0 && row ? [{ metric, cell: row.cells[index] }] : [],
  );
  if (pivot.show !== "VALUE" || totals.length === 0) return null;
  return (
    <dl class="grand-totals">
      {totals.map(({ metric, cell }) => (
        <div key={metric}>
          <dt>{named(pivot.metrics, metric)?.title}</dt>
          <dd>{cell?.formatted || "–"}</dd>
        </div>
      ))}
    </dl>
  );
}

function Answer({ editor, answer, isStale }: { editor: Editor; answer: Pivot; isStale: boolean }): JSX.Element {
  const { view, sort } = editor.report;
  const [picked, setPicked] = useState<Picked>();
  const pivot = useMemo(() => sortedByColumn(answer, sort), [answer, sort]);
  if ([pivot.rows, pivot.columns].some((headers) => headers.every(({ isTotal }) => isTotal)))
    return <Notice title="Nothing matches">No facts pass these filters. Widen one, or remove it.</Notice>;
  const charted = pivot.down.length + pivot.across.length > 0 ? pivot.metrics.filter(isNumeric) : [];
  return (
    <>
      <GrandTotals pivot={pivot} />
      {view !== "table" && view !== "heat" && (
        <div class="charts">
          {charted.map((metric) => (
            <Chart key={metric.name} pivot={pivot} metric={metric} view={view} onPick={setPicked} />
          ))}
          {charted.length === 0 && <p class="quiet">A chart needs a dimension and a metric that is a number.</p>}
        </div>
      )}
      <PivotTable editor={editor} pivot={pivot} onPick={setPicked} />
      {picked?.pivot === pivot && !isStale && (
        <CellMenu editor={editor} picked={picked} onClose={() => setPicked(undefined)} />
      )}
    </>
  );
}

function Loaded({ editor }: { editor: Editor }): JSX.Element {
  const { data, error, isLoading, retry } = useLoad(pivotDocument(editor), (signal) => fetchPivot(editor, signal));
  if (error) return <Failure error={error} retry={retry} />;
  return (
    <div class="answer" aria-busy={isLoading}>
      {data ? <Answer editor={editor} answer={data} isStale={isLoading} /> : <Notice title="Loading…" />}
    </div>
  );
}

export function Result({ editor }: { editor: Editor }): JSX.Element {
  return (
    <div class="card result">
      <Toolbar editor={editor} />
      {editor.report.metrics.length > 0 ? (
        <Loaded key={editor.cube.name} editor={editor} />
      ) : (
        <Notice title="Choose a metric">Tick one among the members to fill the cells.</Notice>
      )}
    </div>
  );
}
