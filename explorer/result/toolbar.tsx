import type { JSX } from "preact";
import { showMisfit, timeMisfit } from "../report/fit.ts";
import type { Editor, Report } from "../report/report.ts";
import { Icon } from "../ui/icon.tsx";

const VIEWS: readonly (readonly [Report["view"], string])[] = [
  ["table", "Table"],
  ["line", "Line"],
  ["bar", "Bar"],
  ["stacked", "Stacked"],
  ["heat", "Heat map"],
];

const SHOWS: readonly (Pick<Report, "show" | "yearBefore"> & { readonly title: string })[] = [
  { title: "Values", show: "VALUE", yearBefore: false },
  { title: "Share of total", show: "SHARE", yearBefore: false },
  { title: "Change on prior period", show: "CHANGE", yearBefore: false },
  { title: "Change on prior year", show: "CHANGE", yearBefore: true },
  { title: "Prior period's values", show: "PRIOR", yearBefore: false },
  { title: "Prior year's values", show: "PRIOR", yearBefore: true },
];

const ZONES: readonly string[] = ["UTC", ...Intl.supportedValuesOf("timeZone")];

export function Toolbar({ editor }: { editor: Editor }): JSX.Element {
  const { cube, report, change } = editor;
  const shown = SHOWS.findIndex(
    ({ show, yearBefore }) =>
      show === report.show && (yearBefore === report.yearBefore || show === "VALUE" || show === "SHARE"),
  );
  const chooseShow = (index: number): void => {
    const { show = "VALUE", yearBefore = false } = SHOWS[index] ?? {};
    change({ show, yearBefore });
  };
  return (
    <div class="toolbar">
      <fieldset class="views" aria-label="View">
        {VIEWS.map(([view, title]) => (
          <button type="button" key={view} aria-pressed={view === report.view} onClick={() => change({ view })}>
            <Icon name={view} /> {title}
          </button>
        ))}
      </fieldset>
      <label class="name">
        <input type="checkbox" checked={report.totals} onChange={() => change({ totals: !report.totals })} /> Totals
      </label>
      {!timeMisfit(editor) && (
        <label class="name">
          <input type="checkbox" checked={report.fill} onChange={() => change({ fill: !report.fill })} /> Empty periods
        </label>
      )}
      <select aria-label="Show" value={shown} onChange={({ currentTarget }) => chooseShow(currentTarget.selectedIndex)}>
        {SHOWS.map(({ title, show }, index) => {
          const misfit = showMisfit(editor, show);
          return (
            <option key={title} value={index} disabled={misfit !== undefined}>
              {misfit ? `${title}. ${misfit}` : title}
            </option>
          );
        })}
      </select>
      {cube.dimensions.some(({ kind }) => kind === "TIME") && (
        <select
          aria-label="Time zone"
          value={report.timeZone ?? ""}
          onChange={({ currentTarget }) => change({ timeZone: currentTarget.value || undefined })}
        >
          <option value="">Default time zone</option>
          {[...new Set([...ZONES, report.timeZone ?? "UTC"])].map((zone) => (
            <option key={zone}>{zone}</option>
          ))}
        </select>
      )}
    </div>
  );
}
