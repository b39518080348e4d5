import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import type { Metric } from "../api/meta.ts";
import { Sparkline } from "../chart/sparkline.tsx";
import { changeText, directionOf } from "../report/numbers.ts";
import type { Editor } from "../report/report.ts";
import { CellMenu, type Picked } from "../result/cell-menu.tsx";
import type { Pivot } from "../result/readable.ts";
import { type TotalCell, type Totals, totalsOf } from "./totals.ts";

export function Change({ prior, change, children }: Totals & { children?: ComponentChildren }): JSX.Element {
  if (!prior?.formatted) return <span class="quiet">Nothing to compare with</span>;
  return (
    <>
      {typeof change?.value === "number" && (
        <strong class={directionOf(change.value)}>{changeText(change.value)} </strong>
      )}
      <span class="quiet">from {children ?? prior.formatted}</span>
    </>
  );
}

interface HeadlineProps {
  readonly editor: Editor;
  readonly metric: Metric;
  /** With nothing grouped. */
  readonly pivot: Pivot;
  readonly trend?: Pivot;
}

export function Headline({ editor, metric, pivot, trend }: HeadlineProps): JSX.Element {
  const [picked, setPicked] = useState<Picked>();
  const totals = totalsOf(pivot, metric);
  const number = (cell: TotalCell | undefined, kind: string): JSX.Element => (
    <button
      type="button"
      class={`link ${kind}`}
      aria-label={`${metric.title}${kind === "prior" ? " before" : ""}: ${cell?.formatted || "no data"}`}
      onClick={({ currentTarget }) =>
        cell && setPicked({ ...cell, pivot, anchor: currentTarget.getBoundingClientRect() })
      }
    >
      {cell?.formatted || "No data"}
    </button>
  );
  return (
    <div class="headline">
      {number(totals.now, "now")}
      {totals.prior && (
        <p class="against">
          <Change {...totals}>{number(totals.prior, "prior")}</Change>
        </p>
      )}
      {trend && <Sparkline pivot={trend} metric={metric} />}
      {picked && <CellMenu editor={editor} picked={picked} onClose={() => setPicked(undefined)} />}
    </div>
  );
}
