import type { JSX } from "preact";
import { fetchGroups } from "../api/groups.ts";
import { Bare, call, literal } from "../api/literal.ts";
import type { Dimension, Metric } from "../api/meta.ts";
import { whereOf } from "../api/where.ts";
import { fragmentOf } from "../page/link.ts";
import { changeText, columnFormat, directionOf, FRACTION } from "../report/numbers.ts";
import { Loaded, Notice } from "../ui/notice.tsx";
import { useInView } from "../ui/use-in-view.ts";
import { useLoad } from "../ui/use-load.ts";
import { chosenValues, isChoiceOf, isSameKey, type OverviewView, toggled, totalsSubject } from "./view.ts";

const ENTRIES = 7;

type Amount = string | number | null;

interface Values {
  readonly value: Amount;
  readonly rollUp?: { readonly value: Amount };
  readonly prior?: { readonly value: Amount };
}

/** Worked out here for seven rows, where the service would divide for every customer before it takes the first seven. */
function shareOf({ value, rollUp }: Values): number | null {
  return value === null || !Number(rollUp?.value) ? null : Number(value) / Number(rollUp?.value);
}

function ChangeCell({ value, prior }: Values): JSX.Element {
  const base = Number(prior?.value);
  const change = value === null || base === 0 ? undefined : (Number(value) - base) / Math.abs(base);
  return (
    <td class={change === undefined ? "quiet" : directionOf(change)}>
      {change !== undefined ? changeText(change) : Number(value) ? "new" : ""}
    </td>
  );
}

interface LeaderboardProps {
  readonly view: OverviewView;
  readonly dimension: Dimension;
  readonly metric: Metric;
  /** The metric's total is below zero, as that of refunds is, so its largest values are the lowest. */
  readonly isNegative: boolean;
}

export function Leaderboard({ view, dimension, metric, isNegative }: LeaderboardProps): JSX.Element {
  const [card, isInView] = useInView<HTMLElement>();
  const { priorBy } = view.period;
  const { report } = totalsSubject(view, [metric]);
  // Its own choice filters everything else, and leaves its other entries in view.
  const filters = report.filters.filter((filter) => !isChoiceOf(dimension, filter));
  const args = {
    where: whereOf(view, filters),
    orderBy: [{ field: new Bare(metric.enumValue), direction: new Bare(isNegative ? "ASC" : "DESC") }],
    fill: metric.needsFill || undefined,
    first: ENTRIES,
  };
  const number = `{ value: ${metric.name} }`;
  const prior =
    priorBy && call("prior", { periods: priorBy.count, unit: new Bare(priorBy.unit), span: new Bare("SAME") });
  const selection = `value: ${metric.name} ${metric.isAdditive ? `rollUp ${number}` : ""} ${prior ? `${prior} ${number}` : ""}`;
  const load = useLoad(
    literal(args) + selection,
    async (signal) => ({ metric, ...(await fetchGroups<Values>(view, dimension, args, selection, signal)) }),
    { isLive: view.meta.isMirrored, isPaused: !isInView },
  );
  const chosen = chosenValues(view.overview, dimension);
  const whole = {
    ...report,
    filters,
    view: "chart",
    totals: true,
    sort: { member: metric.name, descending: !isNegative },
  } as const;
  return (
    <section class="card leaderboard" aria-label={dimension.title} ref={card}>
      <h2>
        <a href={fragmentOf({ report: { ...whole, rows: [dimension.name] } })} title="Open as a report">
          {dimension.title}
        </a>
      </h2>
      <Loaded load={load}>
        {({ groups, metric: shown }) => {
          const [first] = groups;
          if (!first) return <Notice title="No data" />;
          const format = columnFormat(
            shown,
            groups.map(({ values }) => values.value),
          );
          const shareText = columnFormat(FRACTION, []);
          const largest = Math.max(...groups.map(({ values }) => Math.abs(Number(values.value))));
          return (
            <>
              <table>
                <thead>
                  <tr>
                    <th scope="col">
                      <span class="unseen">{dimension.title}</span>
                    </th>
                    <th scope="col">{shown.title}</th>
                    {first.values.rollUp && <th scope="col">Share</th>}
                    {first.values.prior && <th scope="col">Change</th>}
                  </tr>
                </thead>
                <tbody>
                  {groups.map(({ choices, label, values }) => {
                    const isChosen = chosen.some((one) => isSameKey(one, choices.at(-1)));
                    return (
                      <tr key={label} class={chosen.length > 0 && !isChosen ? "passed" : undefined}>
                        <th scope="row">
                          <button
                            type="button"
                            class="entry"
                            title={label}
                            aria-pressed={isChosen}
                            style={{
                              "--size": Math.max(0, Number(values.value) / (isNegative ? -largest : largest)) || 0,
                            }}
                            onClick={() => view.change({ filters: toggled(view, dimension, choices) })}
                          >
                            {label}
                          </button>
                        </th>
                        <td>{format(values.value)}</td>
                        {values.rollUp && <td class="quiet">{shareText(shareOf(values))}</td>}
                        {values.prior && <ChangeCell {...values} />}
                      </tr>
                    );
                  })}
                </tbody>
              </table>
              {dimension.kind === "TO_MANY" && <p class="quiet footnote">These overlap, so they do not add up.</p>}
            </>
          );
        }}
      </Loaded>
    </section>
  );
}
