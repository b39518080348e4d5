import {
  barX,
  barY,
  dot,
  lineY,
  type MarkOptions,
  type PlotOptions,
  plot,
  type RenderFunction,
  ruleX,
  ruleY,
} from "@observablehq/plot";
import type { Picked } from "./cell-menu.tsx";
import type { ChartData, Point } from "./chart-data.ts";

export type ChartView = "line" | "bar" | "stacked";

export interface Drawing {
  readonly data: ChartData;
  readonly view: ChartView;
  readonly width: number;
  format(value: number): string;
  onPick(picked: Omit<Picked, "pivot">): void;
}

const HEIGHT = 230;

export function colourOf(series: number): string {
  return `var(--series-${series})`;
}

function shortened(label = "", most: number): string {
  return label.length > most ? `${label.slice(0, most - 1)}…` : label;
}

/** The options that every mark which stands for a cell has. */
function cellMark({ data, onPick }: Drawing): MarkOptions {
  const render: RenderFunction = (index, scales, values, dimensions, context, next) => {
    const group = next?.(index, scales, values, dimensions, context) ?? null;
    for (const [place, element] of [...(group?.children ?? [])].entries()) {
      const point = data.points[index[place] ?? -1];
      const cell = point?.cell;
      if (!cell) continue;
      element.classList.add("mark");
      element.addEventListener("click", () => onPick({ ...cell, anchor: element.getBoundingClientRect() }));
    }
    return group;
  };
  return { fill: ({ series }: Point) => colourOf(series), title: "tip", render };
}

/** As many labels as there is room for. */
function placeAxis({ data: { xLabels }, width }: Drawing): PlotOptions["x"] {
  const longest = Math.min(
    16,
    xLabels.reduce((most, { length }) => Math.max(most, length), 1),
  );
  const step = Math.ceil((xLabels.length * (longest * 6.5 + 16)) / Math.max(1, width - 70));
  const places = [...xLabels.keys()];
  return {
    domain: places,
    ticks: places.filter((place) => place % step === 0),
    tickFormat: (x: number) => shortened(xLabels[x], 16),
    tickSize: 0,
    label: null,
  };
}

function lines(drawing: Drawing): PlotOptions {
  const { points, times } = drawing.data;
  const isTimed = times !== undefined && times.length > 12;
  const position = { x: ({ x }: Point) => (isTimed ? times[x] : x), y: "y" };
  return {
    x: isTimed
      ? { type: "utc", label: null, tickSize: 0, ticks: Math.floor(drawing.width / 70) }
      : { ...placeAxis(drawing), type: "point" },
    marks: [
      ruleY([0], { strokeOpacity: 0.4 }),
      lineY(points, { ...position, z: "series", stroke: ({ series }: Point) => colourOf(series), strokeWidth: 2 }),
      // The clear stroke widens what can be clicked.
      dot(points, {
        ...position,
        ...cellMark(drawing),
        r: points.length > 40 ? 1.5 : 3,
        stroke: "transparent",
        strokeWidth: 10,
      }),
    ],
  };
}

function bars(drawing: Drawing): PlotOptions {
  const { data, view, format } = drawing;
  const isGrouped = view === "bar" && data.seriesLabels.length > 1;
  const inner = { axis: null, type: "band", padding: 0.05 } as const;
  if (data.isSequence) {
    const axis = { ...placeAxis(drawing), padding: 0.25, round: false };
    const mark = barY(data.points, {
      ...cellMark(drawing),
      y: "y",
      ...(isGrouped ? { fx: "x", x: "series" } : { x: "x" }),
    });
    return {
      ...(isGrouped ? { fx: axis, x: inner } : { x: { ...axis, type: "band" } }),
      marks: [mark, ruleY([0], { strokeOpacity: 0.4 })],
    };
  }
  const axis = {
    tickFormat: (x: number) => shortened(data.xLabels[x], 20),
    tickSize: 0,
    label: null,
    padding: 0.25,
    axis: "left",
  } as const;
  const mark = barX(data.points, {
    ...cellMark(drawing),
    x: "y",
    ...(isGrouped ? { fy: "x", y: "series" } : { y: "x" }),
  });
  return {
    height: 36 + data.xLabels.length * Math.max(18, isGrouped ? 7 * data.seriesLabels.length : 0),
    marginLeft: 130,
    marginRight: 24,
    x: { grid: true, label: null, tickSize: 0, tickFormat: format, ticks: 4 },
    ...(isGrouped ? { fy: axis, y: inner } : { y: { ...axis, type: "band" } }),
    marks: [mark, ruleX([0], { strokeOpacity: 0.4 })],
  };
}

export function draw(drawing: Drawing): Element {
  const { view, width, format } = drawing;
  const chart = plot({
    width,
    height: HEIGHT,
    marginLeft: 52,
    marginTop: 10,
    color: { type: "identity" },
    y: { grid: true, label: null, tickSize: 0, tickFormat: format, ticks: 5, nice: true },
    ...(view === "line" ? lines(drawing) : bars(drawing)),
  });
  // The content security policy allows no inline style sheet, and the table says all that the chart does.
  for (const style of chart.querySelectorAll("style")) style.remove();
  chart.setAttribute("aria-hidden", "true");
  return chart;
}
