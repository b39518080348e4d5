import type { JSX } from "preact";
import type { Metric } from "../api/meta.ts";
import type { Pivot } from "../result/readable.ts";
import { layoutOf } from "./layout.ts";
import { PRIOR_SERIES, panelOf } from "./panel.ts";

const [WIDTH, HEIGHT] = [100, 30];

/** It has no axis to warn on, so it starts at zero and leaves partial periods out. */
export function Sparkline({ pivot, metric }: { pivot: Pivot; metric: Metric }): JSX.Element {
  const { slots, points } = panelOf(pivot, layoutOf(pivot), metric, "line");
  const own = points
    .filter(
      ({ series, slot, value }) => series.id !== PRIOR_SERIES && !slots[slot]?.isPartial && Number.isFinite(value),
    )
    .sort((left, right) => left.slot - right.slot);
  const [low, high] = [
    own.reduce((least, { value }) => Math.min(least, value), 0),
    own.reduce((most, { value }) => Math.max(most, value), 0),
  ];
  const path = own.map(({ slot, value }, index) => {
    const [x, y] = [
      (WIDTH * slot) / Math.max(1, slots.length - 1),
      HEIGHT - (HEIGHT * (value - low)) / (high - low || 1),
    ];
    return own[index - 1]?.slot === slot - 1 ? `L${x},${y}` : `M${x},${y}h0`;
  });
  return (
    <svg class="sparkline" viewBox={`0 0 ${WIDTH} ${HEIGHT}`} preserveAspectRatio="none" aria-hidden="true">
      <path d={path.join("")} />
    </svg>
  );
}
