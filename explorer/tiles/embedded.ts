import { grainOf } from "../api/meta.ts";
import type { Route } from "../page/link.ts";
import { go } from "../page/navigation.ts";
import { settled } from "../report/fit.ts";
import type { Editor, Subject } from "../report/report.ts";

/** For a report inside a page. Its records open over that page, and any other change opens it as a report. */
export function embeddedEditor(subject: Subject, page: Route): Editor {
  return {
    ...subject,
    change(parts) {
      const report = { ...subject.report, ...parts };
      const view = report.view === "headline" ? (report.rows.length > 0 ? "chart" : "table") : report.view;
      go(
        parts.records
          ? { ...page, drill: report }
          : { report: settled({ ...subject, report: { ...report, view, totals: true } }) },
      );
    },
  };
}

/** The same numbers, period by period. */
export function trendOf(subject: Subject, time: string | undefined, grain: string): Subject | undefined {
  const period = time && grainOf(subject.cube, time, grain);
  return period
    ? { ...subject, report: { ...subject.report, rows: [period.name], view: "line", totals: false } }
    : undefined;
}
