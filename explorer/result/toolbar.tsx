import type { JSX } from "preact";
import { allNamed } from "../api/meta.ts";
import { looksBack } from "../api/pivot.ts";
import { viewMisfit } from "../chart/choice.ts";
import { shownTitle, topText } from "../report/describe.ts";
import { rankedDimension, showMisfit, timeMisfit } from "../report/fit.ts";
import type { Editor, Report } from "../report/report.ts";
import { Icon } from "../ui/icon.tsx";

const VIEWS: readonly (readonly [Exclude<Report["view"], "headline">, string])[] = [
  ["table", "Table"],
  ["chart", "Chart"],
  ["line", "Line"],
  ["bar", "Bar"],
  ["stacked", "Stacked"],
  ["heat", "Heat map"],
];

const SHOWS: readonly (Pick<Report, "show" | "yearBefore"> & { readonly title: string })[] = [
  { title: "Values", show: "VALUE", yearBefore: false },
  { title: "Share of total", show: "SHARE", yearBefore: false },
  { title: "Beside the prior period", show: "COMPARISON", yearBefore: false },
  { title: "Beside the prior year", show: "COMPARISON", yearBefore: true },
  { title: "Change on prior period", show: "CHANGE", yearBefore: false },
  { title: "Change on prior year", show: "CHANGE", yearBefore: true },
  { title: "Prior period's values", show: "PRIOR", yearBefore: false },
  { title: "Prior year's values", show: "PRIOR", yearBefore: true },
];

const ZONES: readonly string[] = ["UTC", ...Intl.supportedValuesOf("timeZone")];

function TopChoice({ editor }: { editor: Editor }): JSX.Element | null {
  const { cube, report, change } = editor;
  const dimension = rankedDimension(editor);
  const metrics = allNamed(cube.metrics, [report.sort?.member ?? "", ...report.metrics]);
  const by = metrics.find(({ orderable, needsPeriod }) => orderable && !needsPeriod)?.name;
  if (!dimension || !by) return null;
  const best = [3, 5, 10, 20].map((count): NonNullable<Report["top"]> => ({ dimension: dimension.name, count, by }));
  const tops = [...best, ...best.map((top) => ({ ...top, lowest: true }))];
  const options = new Map(
    [...tops, report.top].flatMap((top) =>
      top ? [[topText({ ...editor, report: { ...report, top } }), top] as const] : [],
    ),
  );
  const choose = (text: string): void => {
    const top = options.get(text);
    change({
      top,
      ...(top && report.rows[0] === top.dimension && { sort: { member: top.by, descending: !top.lowest } }),
    });
  };
  return (
    <select
      aria-label="Top"
      value={topText(editor) ?? ""}
      onChange={({ currentTarget }) => choose(currentTarget.value)}
    >
      <option value="">Every {dimension.title.toLowerCase()}</option>
      {[...options.keys()].map((text) => (
        <option key={text}>{text}</option>
      ))}
    </select>
  );
}

export function Toolbar({ editor }: { editor: Editor }): JSX.Element {
  const { meta, cube, report, change } = editor;
  const shown = SHOWS.findIndex(
    ({ show, yearBefore }) =>
      show === report.show && (!looksBack(report) || (yearBefore === report.yearBefore && !report.priorBy)),
  );
  const chooseShow = (index: number): void => {
    const { show = "VALUE", yearBefore = false } = SHOWS[index] ?? {};
    change({ show, yearBefore, priorBy: undefined });
  };
  return (
    <div class="toolbar">
      <fieldset class="views" aria-label="View">
        {VIEWS.map(([view, title]) => {
          const misfit = viewMisfit(editor, view);
          return (
            <button
              type="button"
              key={view}
              aria-pressed={view === report.view}
              disabled={misfit !== undefined}
              title={misfit}
              onClick={() => change({ view })}
            >
              <Icon name={view} /> {title}
            </button>
          );
        })}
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
        {shown < 0 && <option value={shown}>{shownTitle(report, "Values")}</option>}
      </select>
      <TopChoice editor={editor} />
      {cube.dimensions.some(({ kind }) => kind === "TIME") && (
        <select
          aria-label="Time zone"
          value={report.timeZone ?? ""}
          onChange={({ currentTarget }) => change({ timeZone: currentTarget.value || undefined })}
        >
          <option value="">{meta.timeZone} (the default)</option>
          {[...new Set([...ZONES, report.timeZone ?? "UTC"])].map((zone) => (
            <option key={zone}>{zone}</option>
          ))}
        </select>
      )}
    </div>
  );
}
