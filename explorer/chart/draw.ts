import { dot, line, type Markish, plot, rect, ruleX, ruleY, type ScaleOptions } from "@observablehq/plot";
import { type Panel, type Point, PRIOR_SERIES } from "./panel.ts";

const HEIGHT = 230;
const CHARACTER = 6.2;
/** The part of a slot that its bars take. */
const FILLED = 0.76;

/** A point with its extent: from `low` to `high` in value, and from `start` to `end` along the axis. */
export type Mark = Point & {
  readonly low: number;
  readonly high: number;
  readonly start: number;
  readonly end: number;
};

export interface Drawn {
  readonly element: Element;
  readonly marks: readonly Mark[];
  /** From a place along the axis to pixels, and from a value to pixels. */
  along(place: number): number;
  across(value: number): number;
}

function marksOf({ form, points, series }: Panel): Mark[] {
  const ends = new Map<string, number>();
  const inOrder = points
    .filter(({ value }) => Number.isFinite(value))
    .sort((left, right) => left.slot - right.slot || series.indexOf(left.series) - series.indexOf(right.series));
  return inOrder.map((point) => {
    const { slot, value } = point;
    if (form === "lines") return { ...point, low: value, high: value, start: slot, end: slot };
    const side = `${slot} ${value < 0}`;
    const low = form === "stack" ? (ends.get(side) ?? 0) : 0;
    ends.set(side, low + value);
    const width = form === "stack" ? FILLED : FILLED / series.length;
    const start = slot - FILLED / 2 + (form === "stack" ? 0 : series.indexOf(point.series) * width);
    return { ...point, low, high: low + value, start, end: start + width };
  });
}

function lineMarks({ slots, series }: Panel, marks: readonly Mark[]): Markish[] {
  const isPartial = (slot: number): boolean => slots[slot]?.isPartial === true;
  // The earlier range goes behind.
  return series.toReversed().flatMap((own) => {
    const values = new Map(marks.filter((mark) => mark.series === own).map(({ slot, value }) => [slot, value]));
    const through = (keeps: (slot: number) => boolean): [number, number][] =>
      slots.map((_, slot) => [slot, keeps(slot) ? (values.get(slot) ?? Number.NaN) : Number.NaN]);
    const stroke = { stroke: own.colour, strokeWidth: own.id === PRIOR_SERIES ? 1.5 : 2 };
    const isAlone = (slot: number): boolean => !values.has(slot - 1) && !values.has(slot + 1);
    const dots = [...values].filter(([slot]) => slots.length <= 40 || isAlone(slot) || isPartial(slot));
    return [
      line(
        through((slot) => [slot - 1, slot, slot + 1].some(isPartial)),
        { ...stroke, strokeDasharray: "2 4", className: "partial-line" },
      ),
      line(
        through((slot) => !isPartial(slot)),
        { ...stroke, className: "line" },
      ),
      dot(dots, {
        r: 2.5,
        stroke: own.colour,
        fill: ([slot]: [number]) => (isPartial(slot) ? "var(--surface)" : own.colour),
        className: "marks",
      }),
    ];
  });
}

function shortened(label: string, most: number): string {
  return label.length > most ? `${label.slice(0, most - 1)}…` : label;
}

/** As many labels as there is room for. */
function slotAxis({ slots, isTurned }: Panel, width: number): { scale: ScaleOptions; labelWidth: number } {
  const most = isTurned ? Math.min(28, Math.floor(width / 2.6 / CHARACTER)) : 16;
  const labels = slots.map(({ label }) => shortened(label, most));
  const labelWidth = labels.reduce((longest, { length }) => Math.max(longest, length), 1) * CHARACTER + 12;
  const step = isTurned ? 1 : Math.ceil((slots.length * labelWidth) / Math.max(1, width - 70));
  const domain = [-0.5, slots.length - 0.5];
  const ticks = [...slots.keys()].filter((slot) => slot % step === 0);
  const scale = {
    type: "linear",
    domain: isTurned ? domain.toReversed() : domain,
    ticks,
    tickFormat: (slot: number) => labels[slot],
    tickSize: 0,
    label: null,
  } as const;
  return { scale, labelWidth };
}

export function draw(panel: Panel, width: number): Drawn {
  const { form, isTurned, slots, series, format } = panel;
  const marks = marksOf(panel);
  const { scale, labelWidth } = slotAxis(panel, width);
  const isWhole = marks.every(({ value }) => Number.isInteger(value));
  const tickFormat = (value: number): string => (isWhole && !Number.isInteger(value) ? "" : format(value));
  const values = { type: "linear", grid: true, label: null, tickSize: 0, tickFormat, ticks: 4, nice: true } as const;
  const extents = isTurned
    ? { y1: "start", y2: "end", x1: "low", x2: "high" }
    : { x1: "start", x2: "end", y1: "low", y2: "high" };
  const bars = {
    ...extents,
    className: "marks",
    fill: (mark: Mark) => mark.series.colour,
    fillOpacity: ({ slot }: Mark) => (slots[slot]?.isPartial ? 0.45 : 1),
  };
  const element = plot({
    width,
    marginTop: 10,
    marginRight: 24,
    color: { type: "identity" },
    opacity: { type: "identity" },
    ...(isTurned
      ? {
          height: 40 + slots.length * Math.max(22, form === "bars" ? 9 * series.length : 0),
          marginLeft: labelWidth,
          x: values,
          y: scale,
        }
      : { height: HEIGHT, marginLeft: 52, x: scale, y: values }),
    marks: [
      (isTurned ? ruleX : ruleY)([0], { strokeOpacity: 0.4 }),
      form === "lines" ? lineMarks(panel, marks) : rect(marks, bars),
    ],
  });
  // The content security policy allows no inline style sheet, and the crosshair says all that the chart does.
  for (const style of element.querySelectorAll("style")) style.remove();
  element.setAttribute("aria-hidden", "true");
  const [along, across] = (isTurned ? (["y", "x"] as const) : (["x", "y"] as const)).map((name) => element.scale(name));
  return { element, marks, along: (place) => along?.apply(place), across: (value) => across?.apply(value) };
}
