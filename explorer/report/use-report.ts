import { useEffect, useMemo, useState } from "preact/hooks";
import { linkTo } from "../../src/common/report/form.ts";
import type { Meta } from "../api/meta.ts";
import { settled } from "./fit.ts";
import { readLink } from "./link.ts";
import { openingSubject } from "./opening.ts";
import type { Editor, Report } from "./report.ts";

/** The URL is the only state, so links, reloads and Back need nothing of their own. */
export function useReport(meta: Meta): { editor: Editor; linkProblem?: string } {
  const [fragment, setFragment] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setFragment(location.hash);
    addEventListener("popstate", follow);
    // The address may have changed between the first render and now.
    follow();
    return () => removeEventListener("popstate", follow);
  }, []);
  return useMemo(() => {
    const linked = fragment.length > 1 ? readLink(meta, fragment) : undefined;
    const subject = typeof linked === "object" ? linked : openingSubject(meta);
    const change = (parts: Partial<Report>): void => {
      const report = { ...subject.report, ...parts };
      history.pushState(null, "", linkTo(report.cube === subject.cube.name ? settled({ ...subject, report }) : report));
      setFragment(location.hash);
    };
    return { editor: { ...subject, change }, linkProblem: typeof linked === "string" ? linked : undefined };
  }, [meta, fragment]);
}
