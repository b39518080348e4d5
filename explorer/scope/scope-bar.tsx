import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import type { PageScope } from "../../src/common/report/types.ts";
import type { Cube, Meta } from "../api/meta.ts";
import { FilterChips } from "../builder/filter-chips.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { daysText } from "./days.ts";
import { cautionOf, type Days, type Period, RANGES, rangeTitle } from "./period.ts";

const COMPARISONS: readonly (readonly [PageScope["compare"], string])[] = [
  ["PRIOR_PERIOD", "Against the period before"],
  ["PRIOR_YEAR", "Against a year before"],
  ["NONE", "No comparison"],
];

const DATE_LIMITS = { min: "1900-01-01", max: "2999-12-31" } as const;

function DatesDialog({
  days,
  onChoose,
  onClose,
}: {
  days?: Days;
  onChoose(days: Days): void;
  onClose(): void;
}): JSX.Element {
  const [{ from, to }, setDays] = useState(days ?? { from: "", to: "" });
  const submit = (event: Event): void => {
    event.preventDefault();
    onChoose({ from, to });
    onClose();
  };
  return (
    <Dialog title="Choose dates" onClose={onClose}>
      <form class="stack" onSubmit={submit}>
        <div class="pair">
          <label class="field">
            From
            <input
              type="date"
              required
              {...DATE_LIMITS}
              value={from}
              onInput={({ currentTarget }) => setDays({ from: currentTarget.value, to })}
            />
          </label>
          <label class="field">
            To
            <input
              type="date"
              required
              {...DATE_LIMITS}
              min={from}
              value={to}
              onInput={({ currentTarget }) => setDays({ from, to: currentTarget.value })}
            />
          </label>
        </div>
        <button type="submit" class="primary">
          Apply
        </button>
      </form>
    </Dialog>
  );
}

interface ScopeBarProps {
  readonly meta: Meta;
  /** Those whose dimensions can be filtered by. */
  readonly cubes: readonly Cube[];
  readonly scope: PageScope;
  /** Undefined where there is no time, or it is still being found. */
  readonly period?: Period;
  readonly children?: ComponentChildren;
  onChange(parts: Partial<PageScope>): void;
}

export function ScopeBar({ meta, cubes, scope, period, children, onChange }: ScopeBarProps): JSX.Element {
  const [choosesDates, setChoosesDates] = useState(false);
  const ranges = [...new Map([...RANGES, period?.range ?? "all"].map((range) => [rangeTitle(range), range]))];
  const chooseRange = (select: HTMLSelectElement): void => {
    const range = ranges.find(([title]) => title === select.value)?.[1];
    if (range) onChange({ range });
    else {
      select.value = rangeTitle(period?.range ?? "all");
      setChoosesDates(true);
    }
  };
  const caution = period && cautionOf(period);
  return (
    <section class="scope" aria-label="Dates and filters">
      <div class="controls">
        {children}
        {period && (
          <select
            aria-label="Dates"
            value={rangeTitle(period.range)}
            onChange={({ currentTarget }) => chooseRange(currentTarget)}
          >
            {ranges.map(([title]) => (
              <option key={title}>{title}</option>
            ))}
            <option>Choose dates…</option>
          </select>
        )}
        {period?.days && (
          <select
            aria-label="Comparison"
            value={scope.compare}
            onChange={({ currentTarget }) => onChange({ compare: COMPARISONS[currentTarget.selectedIndex]?.[0] })}
          >
            {COMPARISONS.map(([value, title]) => (
              <option key={value} value={value}>
                {title}
              </option>
            ))}
          </select>
        )}
        <FilterChips
          meta={meta}
          cubes={cubes}
          filters={scope.filters}
          canAdd
          onChange={(filters) => onChange({ filters })}
        />
      </div>
      {period?.days && (
        <p class="quiet dates">
          <strong>{daysText(period.days.from, period.days.to)}</strong>
          {period.earlier && ` against ${daysText(period.earlier.from, period.earlier.to)}`}{" "}
          {caution && <span class="caution">{caution}</span>}
        </p>
      )}
      {choosesDates && (
        <DatesDialog
          days={period?.days}
          onChoose={(range) => onChange({ range })}
          onClose={() => setChoosesDates(false)}
        />
      )}
    </section>
  );
}
