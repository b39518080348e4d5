import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import type { ListState, TrailStep } from "../../src/common/report/types.ts";
import type { Place } from "../api/records.ts";
import { cellText } from "../report/describe.ts";
import type { OpenCell, Subject } from "../report/report.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Failure, Notice } from "../ui/notice.tsx";
import { useLoad } from "../ui/use-load.ts";
import { cellPlace } from "./cell-place.ts";
import { RecordDetail } from "./record-detail.tsx";
import { RecordList } from "./record-list.tsx";
import { placesOf } from "./trail.ts";

interface PanelProps {
  readonly subject: Subject;
  readonly cell: OpenCell;
  /** With no cell, the panel closes. */
  onChange(cell?: OpenCell): void;
}

function Trail({ subject: { meta, report }, cell, start, onChange }: PanelProps & { start: Place }): JSX.Element {
  const navigation = useRef<HTMLElement>(null);
  const places = placesOf(meta, start, cell.trail ?? []);
  const trail = cell.trail?.slice(0, places.length - 1) ?? [];
  const [place = start, step] = [places.at(-1), trail.at(-1)];
  const walk = (steps: readonly TrailStep[]): void => {
    onChange({ ...cell, trail: steps });
    // The link that was followed is about to go, and the focus with it.
    navigation.current?.focus();
  };
  const list = (listing: ListState): void =>
    onChange(step ? { ...cell, trail: trail.with(-1, { ...step, ...listing }) } : { ...cell, ...listing });
  const shared = {
    meta,
    place,
    timeZone: report.timeZone ?? meta.timeZone,
    onStep: (next: TrailStep) => walk([...trail, next]),
  };
  return (
    <>
      <nav class="trail" aria-label="Trail" tabIndex={-1} ref={navigation}>
        {places.map(({ title, entity }, index) => (
          <button
            type="button"
            class="plain"
            key={index}
            aria-current={index === trail.length}
            onClick={() => walk(trail.slice(0, index))}
          >
            {index === 0 ? entity.title : title}
          </button>
        ))}
      </nav>
      <div class="place" key={JSON.stringify(place.path)}>
        {place.kind === "list" ? (
          <RecordList {...shared} listing={step ?? cell} onList={list} />
        ) : (
          <RecordDetail {...shared} />
        )}
      </div>
    </>
  );
}

function CellRecords(props: PanelProps): JSX.Element {
  const { subject, cell } = props;
  const id = JSON.stringify([{ ...subject.report, records: undefined }, cell.cube, cell.filters, cell.at]);
  const { data, error, isLoading, retry } = useLoad(id, (signal) => cellPlace(subject, cell, signal));
  if (error) return <Failure error={error} retry={retry} />;
  if (!data || isLoading) return <Notice title="Loading…" />;
  if (typeof data === "string") return <Notice title="These records cannot be shown">{data}</Notice>;
  return <Trail {...props} start={data} />;
}

export function RecordsPanel(props: PanelProps): JSX.Element {
  return (
    <Dialog title="Records" class="drawer" onClose={() => props.onChange()}>
      <p class="quiet">{cellText(props.subject, props.cell)}</p>
      <CellRecords {...props} />
    </Dialog>
  );
}
