import type { JSX } from "preact";
import { fetchPivot, pivotRequest } from "../api/pivot.ts";
import type { Editor } from "../report/report.ts";
import { Change } from "../tiles/headline.tsx";
import { totalsOf } from "../tiles/totals.ts";
import { Loaded, Notice } from "../ui/notice.tsx";
import { useLoad } from "../ui/use-load.ts";
import { Answer } from "./answer.tsx";
import { hasNoData, type Pivot } from "./readable.ts";
import { Toolbar } from "./toolbar.tsx";

function GrandTotals({ pivot }: { pivot: Pivot }): JSX.Element | null {
  const totals = pivot.metrics.flatMap((metric) => {
    const own = totalsOf(pivot, metric);
    return own.now?.formatted ? [{ metric, ...own }] : [];
  });
  if (totals.length === 0 || hasNoData(pivot)) return null;
  return (
    <dl class="grand-totals">
      {totals.map((total) => (
        <div key={total.metric.name}>
          <dt>{total.metric.title}</dt>
          <dd>{total.now?.formatted}</dd>
          {total.prior?.formatted && (
            <dd class="against">
              <Change {...total} />
            </dd>
          )}
        </div>
      ))}
    </dl>
  );
}

function Numbers({ editor }: { editor: Editor }): JSX.Element {
  const load = useLoad(pivotRequest(editor), (signal) => fetchPivot(editor, signal));
  return (
    <Loaded load={load}>
      {(pivot) => (
        <>
          <GrandTotals pivot={pivot} />
          <Answer editor={editor} answer={pivot} isStale={load.isLoading} withTable />
        </>
      )}
    </Loaded>
  );
}

export function Result({ editor }: { editor: Editor }): JSX.Element {
  return (
    <div class="card result">
      <Toolbar editor={editor} />
      {editor.report.metrics.length > 0 ? (
        <Numbers key={editor.cube.name} editor={editor} />
      ) : (
        <Notice title="Choose a metric">Tick one in the list of fields to fill the cells.</Notice>
      )}
    </div>
  );
}
