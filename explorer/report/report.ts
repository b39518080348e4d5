import type { Report } from "../../src/common/report/types.ts";
import type { Cube, Meta } from "../api/meta.ts";

export type { CellAddress, Choice, OpenCell, Report, ReportFilter as Filter } from "../../src/common/report/types.ts";

export type Axis = "rows" | "columns";

/** A report with the model that it is on. */
export interface Subject {
  readonly meta: Meta;
  readonly cube: Cube;
  readonly report: Report;
}

export interface Editor extends Subject {
  /** Each change is an entry in the browser's history. */
  change(parts: Partial<Report>): void;
}
