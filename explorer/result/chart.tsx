import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import type { Metric } from "../api/meta.ts";
import type { Pivot } from "../api/pivot.ts";
import type { Picked } from "./cell-menu.tsx";
import { chartData } from "./chart-data.ts";
import { type ChartView, colourOf, draw } from "./draw.ts";

function tickFormat({ format }: Metric, show: Pivot["show"]): (value: number) => string {
  const isPercent = show === "SHARE" || show === "CHANGE" || format?.style === "PERCENT";
  const currency = format?.currency ?? undefined;
  const style = isPercent ? "percent" : currency ? "currency" : "decimal";
  // An axis that ends at zero from below can have -0 for a tick.
  const digits = { notation: "compact", maximumSignificantDigits: 3, signDisplay: "negative" } as const;
  return new Intl.NumberFormat("en-US", { style, currency, ...digits }).format;
}

export function Chart({
  pivot,
  metric,
  view,
  onPick,
}: {
  pivot: Pivot;
  metric: Metric;
  view: ChartView;
  onPick(picked: Picked): void;
}): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  const data = useMemo(() => chartData(pivot, metric, view === "stacked"), [pivot, metric, view]);
  useLayoutEffect(() => {
    const element = host.current;
    if (!element) return undefined;
    let width = 0;
    const redraw = (): void => {
      if (width === element.clientWidth) return;
      width = element.clientWidth;
      const format = tickFormat(metric, pivot.show);
      element.replaceChildren(
        draw({
          data,
          view,
          width,
          format,
          onPick: (picked) => onPick({ ...picked, pivot }),
        }),
      );
    };
    const observer = new ResizeObserver(() => requestAnimationFrame(redraw));
    observer.observe(element);
    redraw();
    return () => observer.disconnect();
  }, [data, view, pivot, metric, onPick]);

  return (
    <figure class="chart">
      <figcaption>
        <strong>{metric.title}</strong> <span class="quiet">{data.notes.join(" ")}</span>
      </figcaption>
      <div ref={host} role="img" aria-label={`A chart of ${metric.title}. The table has its values.`} />
      {data.hasSeries && (
        <ul class="legend">
          {data.seriesLabels.map((label, index) => (
            <li key={index} style={{ "--colour": colourOf(index) }}>
              {label}
            </li>
          ))}
        </ul>
      )}
    </figure>
  );
}
