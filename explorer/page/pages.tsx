import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { type Meta, named } from "../api/meta.ts";
import { DashboardList } from "../dashboards/dashboard-list.tsx";
import { DashboardPage } from "../dashboards/dashboard-page.tsx";
import { OverviewPage, overviewProblem } from "../overview/overview-page.tsx";
import { RecordsPanel } from "../records/records-panel.tsx";
import { openingCube, openingOverview, openingReport } from "../report/opening.ts";
import { ReportPage } from "../report/report-page.tsx";
import { fragmentOf, parseFragment, type Route, subjectOf } from "./link.ts";
import { go, useFragment } from "./navigation.ts";

/** The route, or why it cannot be opened. */
function routeAt(meta: Meta, fragment: string): Route | string {
  const route = fragment.length > 1 ? parseFragment(fragment) : { overview: openingOverview(openingCube(meta)) };
  if (typeof route === "string") return route;
  const report = "report" in route ? route.report : route.drill;
  const subject = report && subjectOf(meta, report);
  const problem =
    typeof subject === "string" ? subject : "overview" in route ? overviewProblem(meta, route.overview) : undefined;
  return problem ? `This link cannot be opened. ${problem}` : route;
}

function Page({ meta, route }: { meta: Meta; route: Route }): JSX.Element | null {
  const { drill: _, ...page } = route;
  if ("overview" in page) return <OverviewPage key={page.overview.cube} meta={meta} overview={page.overview} />;
  if ("dashboard" in page) return <DashboardPage meta={meta} link={page.dashboard} />;
  if ("dashboards" in page) return <DashboardList meta={meta} />;
  const subject = subjectOf(meta, page.report);
  return typeof subject === "string" ? null : <ReportPage subject={subject} />;
}

function OpenRecords({ meta, route }: { meta: Meta; route: Route }): JSX.Element | null {
  const report = "report" in route ? route.report : route.drill;
  const subject = report && subjectOf(meta, report);
  if (typeof subject !== "object" || !report?.records) return null;
  const withRecords = (records?: typeof report.records): Route =>
    "report" in route ? { report: { ...report, records } } : { ...route, drill: records && { ...report, records } };
  // A walk through the records is one step for Back, which so closes the panel.
  return (
    <RecordsPanel
      subject={subject}
      cell={report.records}
      onChange={(records) => go(withRecords(records), records !== undefined)}
    />
  );
}

/** The skip links are buttons, since the fragment holds the page. */
function skipTo(...selectors: string[]): void {
  selectors
    .map((selector) => document.querySelector<HTMLElement>(selector))
    .find(Boolean)
    ?.focus();
}

export function Pages({ meta }: { meta: Meta }): JSX.Element {
  const fragment = useFragment();
  const linked = useMemo(() => routeAt(meta, fragment), [meta, fragment]);
  const route = typeof linked === "string" ? { overview: openingOverview(openingCube(meta)) } : linked;
  const cube =
    named(meta.cubes, "report" in route ? route.report.cube : "overview" in route ? route.overview.cube : undefined) ??
    openingCube(meta);
  const tabs: [string, Route, boolean][] = [
    ["Overview", { overview: openingOverview(cube) }, "overview" in route],
    ["Report", { report: openingReport(cube) }, "report" in route],
    ["Dashboards", { dashboards: true }, "dashboard" in route || "dashboards" in route],
  ];
  return (
    <div class="pages">
      <header class="top">
        <button
          type="button"
          class="skip"
          onClick={() => skipTo('main td[tabindex="0"]:not(.tile *)', "main .headline button", "main .plot", "main a")}
        >
          Skip to the numbers
        </button>
        {"report" in route && (
          <button type="button" class="skip wide-only" onClick={() => skipTo(".fields input")}>
            Skip to the fields
          </button>
        )}
        <span class="brand">
          <img src="explore/icon.svg" alt="" width="24" height="24" /> <span class="wide-only">Cuboid</span>
        </span>
        <nav aria-label="Pages">
          {tabs.map(([title, to, isCurrent]) => (
            <a key={title} href={fragmentOf(to)} aria-current={isCurrent ? "page" : undefined}>
              {title}
            </a>
          ))}
        </nav>
      </header>
      {typeof linked === "string" && (
        <p class="banner" role="alert">
          {linked} This is the overview instead.
        </p>
      )}
      <Page meta={meta} route={route} />
      <OpenRecords meta={meta} route={route} />
    </div>
  );
}
