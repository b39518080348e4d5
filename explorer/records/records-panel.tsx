import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Meta } from "../api/meta.ts";
import type { Place } from "../api/records.ts";
import { cellText } from "../report/describe.ts";
import type { Editor, OpenCell } from "../report/report.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Failure, Notice } from "../ui/notice.tsx";
import { useLoad } from "../ui/use-load.ts";
import { cellPlace } from "./cell-place.ts";
import { RecordDetail } from "./record-detail.tsx";
import { RecordList } from "./record-list.tsx";

function Trail({ meta, start }: { meta: Meta; start: Place }): JSX.Element {
  const [trail, setTrail] = useState([start]);
  const navigation = useRef<HTMLElement>(null);
  const walk = (places: Place[]): void => {
    setTrail(places);
    // The link that was followed is about to go, and the focus with it.
    navigation.current?.focus();
  };
  return (
    <>
      <nav class="trail" aria-label="Trail" tabIndex={-1} ref={navigation}>
        {trail.map(({ title, entity }, index) => (
          <button
            type="button"
            class="plain"
            key={index}
            aria-current={index === trail.length - 1}
            onClick={() => walk(trail.slice(0, index + 1))}
          >
            {index === 0 ? entity.title : title}
          </button>
        ))}
      </nav>
      {/* Earlier places stay mounted, so that going back finds the same page. */}
      {trail.map((place, index) => {
        const View = place.kind === "list" ? RecordList : RecordDetail;
        return (
          <div class="place" key={index} hidden={index < trail.length - 1}>
            <View meta={meta} place={place} onOpen={(next) => walk([...trail, next])} />
          </div>
        );
      })}
    </>
  );
}

function CellRecords({ editor, cell }: { editor: Editor; cell: OpenCell }): JSX.Element {
  const { data, error, retry } = useLoad(JSON.stringify(cell), (signal) => cellPlace(editor, cell, signal));
  if (error) return <Failure error={error} retry={retry} />;
  if (!data) return <Notice title="Loading…" />;
  if (typeof data === "string") return <Notice title="These records cannot be shown">{data}</Notice>;
  return <Trail meta={editor.meta} start={data} />;
}

export function RecordsPanel({ editor, cell }: { editor: Editor; cell: OpenCell }): JSX.Element {
  return (
    <Dialog title="Records" class="drawer" onClose={() => editor.change({ records: undefined })}>
      <p class="quiet">{cellText(editor, cell)}</p>
      <CellRecords editor={editor} cell={cell} />
    </Dialog>
  );
}
