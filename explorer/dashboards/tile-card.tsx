import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import type { Tile } from "../../src/common/report/types.ts";
import { looksBack } from "../api/pivot.ts";
import type { Route } from "../page/link.ts";
import { shownTitle, titleOf } from "../report/describe.ts";
import type { Editor, Report } from "../report/report.ts";
import { Answer, AsOf } from "../result/answer.tsx";
import { cautionOf, type Period } from "../scope/period.ts";
import { usePeriod } from "../scope/use-period.ts";
import { embeddedEditor, trendOf } from "../tiles/embedded.ts";
import { Headline } from "../tiles/headline.tsx";
import { useLivePivot } from "../tiles/use-pivot.ts";
import { IconButton } from "../ui/icon.tsx";
import { Loaded } from "../ui/notice.tsx";
import type { ScopedTile } from "./scoped-tile.ts";

export function widthOf({ width, report }: Tile): number {
  return width ?? (report.view === "headline" ? 1 : 2);
}

function Headlines({ editor, time, grain }: { editor: Editor; time?: string; grain: string }): JSX.Element {
  const plain = { ...editor, report: { ...editor.report, show: "VALUE" } } as const;
  const [totals, trend] = [useLivePivot(editor), useLivePivot(trendOf(plain, time, grain))];
  return (
    <Loaded load={totals}>
      {(pivot) => (
        <>
          {pivot.metrics.map((metric) => (
            <div key={metric.name}>
              {pivot.metrics.length > 1 && <p class="quiet">{metric.title}</p>}
              <Headline editor={editor} metric={metric} pivot={pivot} trend={trend.data} />
            </div>
          ))}
          <AsOf asOf={pivot.asOf} timeZone={editor.meta.timeZone} />
        </>
      )}
    </Loaded>
  );
}

function ChartOrTable({ editor }: { editor: Editor }): JSX.Element {
  const { top, rows } = editor.report;
  const ranked = top && rows[0] === top.dimension ? { member: top.by, descending: !top.lowest } : undefined;
  const [sort, setSort] = useState<Report["sort"]>(editor.report.sort ?? ranked);
  // Sorting is the one change that stays on the dashboard.
  const sorted: Editor = {
    ...editor,
    report: { ...editor.report, sort },
    change: (parts) => ("sort" in parts ? setSort(parts.sort) : editor.change(parts)),
  };
  const load = useLivePivot(sorted);
  return <Loaded load={load}>{(pivot) => <Answer editor={sorted} answer={pivot} isStale={load.isLoading} />}</Loaded>;
}

/** The dashboard's dates end with one tile's data, and another's may start later or end sooner. */
function CoverageCaution({
  scoped: { subject, time },
  period,
}: {
  scoped: ScopedTile;
  period: Period;
}): JSX.Element | null {
  const own = usePeriod(subject.meta, { compare: "NONE", filters: [] }, subject.cube, time).data;
  const caution =
    own &&
    cautionOf({ ...period, extent: own.extent, earlier: looksBack(subject.report) ? period.earlier : undefined });
  return caution && caution !== cautionOf(period) ? <p class="caution footnote">{caution}</p> : null;
}

interface TileCardProps {
  readonly tile: Tile;
  readonly scoped: ScopedTile | string;
  readonly period: Period;
  readonly page: Route;
  /** The controls that arrange it. */
  readonly children?: ComponentChildren;
}

export function TileCard({ tile, scoped, period, page, children }: TileCardProps): JSX.Element {
  const editor = typeof scoped === "string" ? undefined : embeddedEditor(scoped.subject, page);
  const show = editor?.report.show === "COMPARISON" ? "VALUE" : editor?.report.show;
  const own =
    editor &&
    show &&
    (tile.title
      ? shownTitle(editor.report, tile.title, show)
      : titleOf({ ...editor, report: { ...editor.report, show } }));
  const title = own ?? tile.title ?? "A tile";
  const isHeadline = tile.report.view === "headline" && tile.report.rows.length + tile.report.columns.length === 0;
  return (
    <section class={`card tile width-${widthOf(tile)}`} aria-label={title}>
      <div class="tile-heading">
        <h2>{title}</h2>
        {editor && <IconButton icon="open" label={`Open ${title} as a report`} onClick={() => editor.change({})} />}
      </div>
      {children}
      {typeof scoped === "string" && (
        <p class="problem" role="alert">
          This tile cannot be shown. {scoped}
        </p>
      )}
      {typeof scoped === "object" && editor && (
        <>
          {isHeadline ? (
            <Headlines editor={editor} time={scoped.time} grain={period.grain} />
          ) : (
            <ChartOrTable editor={editor} />
          )}
          <CoverageCaution scoped={scoped} period={period} />
          {scoped.notes.length > 0 && <p class="quiet footnote">{scoped.notes.join(" ")}</p>}
        </>
      )}
    </section>
  );
}
