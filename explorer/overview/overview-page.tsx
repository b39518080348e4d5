import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { type Member, type Meta, type Metric, named, timesOf } from "../api/meta.ts";
import { CubeChoice } from "../builder/cube-choice.tsx";
import { PageHeading } from "../page/heading.tsx";
import { fragmentOf, goneText, hasMember, type Overview } from "../page/link.ts";
import { go } from "../page/navigation.ts";
import { openingCube, openingOverview } from "../report/opening.ts";
import { Answer, AsOf } from "../result/answer.tsx";
import type { Pivot } from "../result/readable.ts";
import { ScopeBar } from "../scope/scope-bar.tsx";
import { usePeriod } from "../scope/use-period.ts";
import { embeddedEditor, trendOf } from "../tiles/embedded.ts";
import { Headline } from "../tiles/headline.tsx";
import { totalsOf } from "../tiles/totals.ts";
import { useLivePivot } from "../tiles/use-pivot.ts";
import { Failure, Loaded, Loading, Notice } from "../ui/notice.tsx";
import { Leaderboard } from "./leaderboard.tsx";
import { headlineMetrics, type OverviewView, rankedDimensions, totalsSubject } from "./view.ts";
import { WhatChanged } from "./what-changed.tsx";

const HEADLINES = 4;

export function overviewProblem(meta: Meta, { cube: name, time, metric, filters }: Overview): string | undefined {
  const cube = named(meta.cubes, name);
  if (!cube) return goneText(name);
  const absent = filters.find((filter) => !hasMember(cube, filter))?.member;
  const gone =
    absent ??
    (time && !named(timesOf(cube), time) ? time : metric && !named(cube.metrics, metric) ? metric : undefined);
  return gone && goneText(gone);
}

function only(pivot: Pivot, { name }: Metric): Pivot {
  const isKept = (_: unknown, index: number): boolean => pivot.columns[index]?.metric === name;
  const rows = pivot.rows.map((row) => ({ ...row, cells: row.cells.filter(isKept) }));
  return {
    ...pivot,
    rows,
    columns: pivot.columns.filter(isKept),
    metrics: pivot.metrics.filter((metric) => metric.name === name),
  };
}

function Numbers({
  view,
  metrics,
  metric,
}: {
  view: OverviewView;
  metrics: readonly Metric[];
  metric: Metric;
}): JSX.Element {
  const { meta, overview, time, period, change } = view;
  const first = metrics.slice(0, HEADLINES);
  const shown = first.includes(metric) ? first : [...first.slice(0, -1), metric];
  const whole = totalsSubject(view, shown);
  const [totals, trends] = [useLivePivot(whole), useLivePivot(trendOf(whole, time, period.grain))];
  const trend = trendOf(totalsSubject(view, [metric]), time, period.grain);
  const ownTrend = useMemo(() => trends.data && only(trends.data, metric), [trends.data, metric]);
  const isNegative = totals.data !== undefined && Number(totalsOf(totals.data, metric).now?.value) < 0;
  const explained =
    period.earlier &&
    named(
      metrics.filter(({ isAdditive }) => isAdditive),
      overview.explained,
    );
  return (
    <>
      <Loaded load={totals}>
        {(pivot) => (
          <>
            <div class="headlines">
              {pivot.metrics.map((own) => (
                <section
                  key={own.name}
                  class={own === metric ? "card tile chosen" : "card tile"}
                  aria-label={own.title}
                >
                  <h2>
                    <button
                      type="button"
                      class="link"
                      aria-pressed={own === metric}
                      title={own.description ?? undefined}
                      onClick={() => change({ metric: own.name })}
                    >
                      {own.title}
                    </button>
                  </h2>
                  <Headline
                    editor={embeddedEditor(totalsSubject(view, [own]), { overview })}
                    metric={own}
                    pivot={pivot}
                    trend={trends.data}
                  />
                  {own.isAdditive && period.earlier && (
                    <button type="button" class="link explain" onClick={() => change({ explained: own.name })}>
                      What changed?
                    </button>
                  )}
                </section>
              ))}
            </div>
            {!trend && <AsOf asOf={pivot.asOf} timeZone={meta.timeZone} />}
          </>
        )}
      </Loaded>
      {trend && (
        <section class="card tile trend" aria-label="Trend">
          <h2>
            <a href={fragmentOf({ report: trend.report })} title="Open as a report">
              {metric.title} by {period.grain.toLowerCase()}
            </a>
          </h2>
          <Loaded load={{ ...trends, data: ownTrend?.metrics.length ? ownTrend : undefined }}>
            {(pivot) => (
              <Answer editor={embeddedEditor(trend, { overview })} answer={pivot} isStale={trends.isLoading} />
            )}
          </Loaded>
        </section>
      )}
      <div class="leaderboards">
        {rankedDimensions(view, metric).map((dimension) => (
          <Leaderboard key={dimension.name} view={view} dimension={dimension} metric={metric} isNegative={isNegative} />
        ))}
      </div>
      {explained && <WhatChanged view={view} metric={explained} />}
    </>
  );
}

export function OverviewPage({ meta, overview }: { meta: Meta; overview: Overview }): JSX.Element {
  const cube = named(meta.cubes, overview.cube) ?? openingCube(meta);
  const times = timesOf(cube);
  const time = overview.time ?? times[0]?.name;
  const { data: period, error, retry } = usePeriod(meta, overview, cube, time);
  const change = (parts: Partial<Overview>): void => go({ overview: { ...overview, ...parts } });
  const metrics = headlineMetrics(cube, overview, time);
  const metric = named(metrics, overview.metric) ?? metrics[0];
  const choice = (
    label: string,
    key: "metric" | "time",
    options: readonly Member[],
    value?: string,
  ): JSX.Element | false =>
    options.length > 1 && (
      <select aria-label={label} value={value} onChange={({ currentTarget }) => change({ [key]: currentTarget.value })}>
        {options.map(({ name, title }) => (
          <option key={name} value={name}>
            {key === "time" ? `By ${title.toLowerCase()}` : title}
          </option>
        ))}
      </select>
    );
  return (
    <main class="page">
      <PageHeading title={cube.title} shared={{ overview }} />
      <ScopeBar meta={meta} cubes={[cube]} scope={overview} period={time ? period : undefined} onChange={change}>
        {meta.cubes.length > 1 && (
          <CubeChoice meta={meta} cube={cube} onChoose={(other) => go({ overview: openingOverview(other) })} />
        )}
        {choice("Metric", "metric", metrics, metric?.name)}
        {choice("Time", "time", times, time)}
      </ScopeBar>
      {error && <Failure error={error} retry={retry} />}
      {!metric && <Notice title="There is no number to show here">Remove a filter, or build a report.</Notice>}
      {metric && period && (
        <Numbers view={{ meta, cube, overview, time, period, change }} metrics={metrics} metric={metric} />
      )}
      {metric && !period && !error && <Loading />}
    </main>
  );
}
