import type { ComponentChildren, JSX } from "preact";
import type { Metric } from "../api/meta.ts";
import { columnFormat, directionOf } from "../report/numbers.ts";
import { daysText } from "../scope/days.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Loaded, Notice } from "../ui/notice.tsx";
import { useLoad } from "../ui/use-load.ts";
import { type Explanation, fetchExplanations, type Movement } from "./movers.ts";
import { narrowedTo, type OverviewView } from "./view.ts";

function Movers({
  view,
  metric,
  explanation,
}: {
  view: OverviewView;
  metric: Metric;
  explanation: Explanation;
}): JSX.Element {
  const { dimension, movers, rest, whole } = explanation;
  const format = columnFormat(
    metric,
    [whole, ...movers].flatMap(({ now, before }) => [now.toFixed(), before.toFixed()]),
  );
  const line = ({ now, before, difference }: Movement, heading: ComponentChildren, key: string): JSX.Element => (
    <tr key={key}>
      <th scope="row">{heading}</th>
      <td class="quiet wide-only">{format(before.toFixed())}</td>
      <td class="wide-only">{format(now.toFixed())}</td>
      <td class={directionOf(difference)}>
        {difference.gt(0) && "+"}
        {format(difference.toFixed())}
      </td>
      <td class="quiet">
        {!whole.difference.isZero() && `${Math.round(difference.div(whole.difference).times(100).toNumber()) || 0}%`}
      </td>
    </tr>
  );
  return (
    <table class="movers" aria-label={dimension.title}>
      <thead>
        <tr>
          <th scope="col">{dimension.title}</th>
          <th scope="col" class="wide-only">
            Before
          </th>
          <th scope="col" class="wide-only">
            Now
          </th>
          <th scope="col">Difference</th>
          <th scope="col">Share</th>
        </tr>
      </thead>
      <tbody>
        {movers.map((mover) => {
          const narrow = (): void =>
            view.change({ explained: undefined, filters: narrowedTo(view, dimension, mover.choices) });
          return line(
            mover,
            <button type="button" class="link" onClick={narrow}>
              {mover.label}
            </button>,
            mover.label,
          );
        })}
        {rest && line(rest, "All others", " rest")}
      </tbody>
    </table>
  );
}

export function WhatChanged({ view, metric }: { view: OverviewView; metric: Metric }): JSX.Element {
  const { days, earlier } = view.period;
  const load = useLoad(JSON.stringify([view.overview, days]), (signal) => fetchExplanations(view, metric, signal));
  return (
    <Dialog
      title={`What changed in ${metric.title.toLowerCase()}?`}
      class="drawer narrow"
      onClose={() => view.change({ explained: undefined })}
    >
      <p class="quiet">
        {days && earlier && `${daysText(days.from, days.to)} against ${daysText(earlier.from, earlier.to)}. `}
        Each table splits the whole change in its own way, and the most telling comes first. Press a value to see only
        that.
      </p>
      <Loaded load={load}>
        {({ explanations, skipped }) => (
          <div class="explanations">
            {explanations.map((explanation) => (
              <Movers key={explanation.dimension.name} view={view} metric={metric} explanation={explanation} />
            ))}
            {explanations.length === 0 && <Notice title="No value stands out" />}
            {skipped.length > 0 && (
              <p class="quiet">
                These have too many values to compare: {skipped.map(({ title }) => title).join(", ")}.
              </p>
            )}
          </div>
        )}
      </Loaded>
    </Dialog>
  );
}
