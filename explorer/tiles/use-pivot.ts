import { fetchPivot, pivotRequest } from "../api/pivot.ts";
import type { Subject } from "../report/report.ts";
import type { Pivot } from "../result/readable.ts";
import { type Load, useLoad } from "../ui/use-load.ts";

/** A report's numbers, kept up to date where the mirror makes that cheap. With no subject there are none. */
export function useLivePivot(subject: Subject | undefined, isPaused = false): Load<Pivot | undefined> {
  const key = subject ? pivotRequest(subject) : "";
  return useLoad(key, async (signal) => subject && fetchPivot(subject, signal), {
    isLive: subject?.meta.isMirrored,
    isPaused,
  });
}
