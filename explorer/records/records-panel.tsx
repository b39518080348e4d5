import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { named } from "../api/meta.ts";
import type { Place } from "../api/records.ts";
import { whereOf } from "../api/where.ts";
import { filterText } from "../report/describe.ts";
import type { Editor, Report } from "../report/report.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Notice } from "../ui/notice.tsx";
import { RecordDetail } from "./record-detail.tsx";
import { RecordList } from "./record-list.tsx";

type Cell = NonNullable<Report["records"]>;

function cellPlace(editor: Editor, cell: Cell): Place | undefined {
  const { meta, report } = editor;
  const cube = named(meta.cubes, cell.cube);
  const entity = named(meta.entities, cube?.factEntity);
  const filters = [...report.filters, ...cell.filters];
  if (!cube || !entity || filters.some(({ member }) => !named([...cube.dimensions, ...cube.segments], member)))
    return undefined;
  const args = { where: whereOf({ ...editor, cube }, filters), timeZone: report.timeZone };
  return {
    kind: "list",
    title: "Records",
    entity,
    route: [{ field: cube.name, args }, { field: "nodes" }, { field: "records" }],
  };
}

export function RecordsPanel({ editor, cell }: { editor: Editor; cell: Cell }): JSX.Element {
  const { meta, cube, report } = editor;
  const [trail, setTrail] = useState(() => [cellPlace(editor, cell) ?? []].flat());
  const navigation = useRef<HTMLElement>(null);
  const walk = (places: Place[]): void => {
    setTrail(places);
    // The link that was followed is about to go, and the focus with it.
    navigation.current?.focus();
  };
  const conditions = [...report.filters, ...cell.filters].map((filter) => filterText(cube, filter));
  return (
    <Dialog title="Records" class="drawer" onClose={() => editor.change({ records: undefined })}>
      <p class="quiet">{conditions.join(" · ") || "All facts"}</p>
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
      {trail.length === 0 && (
        <Notice title="These records cannot be shown">The link names a member that is gone or closed to you.</Notice>
      )}
    </Dialog>
  );
}
