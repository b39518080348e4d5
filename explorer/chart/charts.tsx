import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { isNumeric } from "../api/meta.ts";
import { shownTitle } from "../report/describe.ts";
import type { Report } from "../report/report.ts";
import type { Picked } from "../result/cell-menu.tsx";
import type { Pivot } from "../result/readable.ts";
import { Chart } from "./chart.tsx";
import { layoutOf } from "./layout.ts";
import { panelOf } from "./panel.ts";

interface ChartsProps {
  readonly pivot: Pivot;
  readonly view: Report["view"];
  readonly isTitled: boolean;
  onPick(picked: Picked): void;
}

/** A panel for each metric, under one legend. */
export function Charts({ pivot, view, isTitled, onPick }: ChartsProps): JSX.Element {
  const [hidden, setHidden] = useState<readonly string[]>([]);
  const layout = useMemo(() => layoutOf(pivot), [pivot]);
  const whole = useMemo(
    () => pivot.metrics.filter(isNumeric).map((metric) => panelOf(pivot, layout, metric, view)),
    [layout, view],
  );
  const legend = [...new Map(whole.flatMap(({ series }) => series).map((own) => [own.id, own])).values()].filter(
    ({ label }) => label,
  );
  const isShown = ({ id }: { id: string }): boolean => !hidden.includes(id) || !legend.some((own) => own.id === id);
  const panels = useMemo(
    () =>
      whole.map((panel) => ({
        ...panel,
        series: panel.series.filter(isShown),
        points: panel.points.filter(({ series }) => isShown(series)),
      })),
    [whole, hidden],
  );
  if (layout.along.length === 0 || panels.length === 0)
    return <p class="quiet footnote">A chart needs a dimension and a metric that is a number.</p>;
  return (
    <div class="charts">
      <div class="panels">
        {panels.map((panel) => {
          const title = shownTitle(
            pivot.report,
            panel.metric.title,
            layout.series.length > 0 && pivot.report.show === "COMPARISON" ? "VALUE" : undefined,
          );
          return (
            <figure class="chart" key={panel.metric.name}>
              <figcaption>
                {isTitled && <strong>{title}</strong>} <span class="quiet">{panel.note}</span>
              </figcaption>
              <Chart panel={panel} title={title} onPick={(picked) => onPick({ ...picked, pivot })} />
            </figure>
          );
        })}
      </div>
      {legend.length > 0 && (
        <ul class="legend">
          {legend.map(({ id, label, colour }) => (
            <li key={id}>
              <button
                type="button"
                class="plain swatch"
                style={{ "--colour": colour }}
                aria-pressed={!hidden.includes(id)}
                onClick={() =>
                  setHidden(hidden.includes(id) ? hidden.filter((other) => other !== id) : [...hidden, id])
                }
              >
                {label}
              </button>
            </li>
          ))}
        </ul>
      )}
      {layout.notes.length > 0 && <p class="quiet chart-notes">{layout.notes.join(" ")}</p>}
    </div>
  );
}
