import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { type Dimension, isNumeric, type Segment } from "../api/meta.ts";
import type { Filter, Subject } from "../report/report.ts";
import { Dialog } from "../ui/dialog.tsx";
import { DatesForm, RangeForm, SegmentForm, TextForm } from "./filter-forms.tsx";
import { ValuesForm } from "./values-form.tsx";

export interface FilterDraft {
  readonly member: Dimension | Segment;
  readonly anchor: DOMRect;
  /** The filter that it replaces. */
  readonly index?: number;
}

function blankFilter(member: Dimension | Segment): Filter {
  if (!("kind" in member)) return { kind: "segment", member: member.name, args: {} };
  if (member.kind === "TIME") return { kind: "dates", member: member.name };
  return isNumeric(member) && !member.entity && !["MONTH_OF_YEAR", "DAY_OF_WEEK"].includes(member.grain ?? "")
    ? { kind: "range", member: member.name }
    : { kind: "values", member: member.name, values: [] };
}

function isBlank(filter: Filter): boolean {
  if (filter.kind === "values") return filter.values.length === 0;
  if (filter.kind === "text") return filter.contains === "";
  if (filter.kind === "range") return !filter.min && !filter.max;
  return filter.kind === "dates" && !filter.from && !filter.to && !filter.before;
}

interface FilterEditorProps {
  readonly subject: Pick<Subject, "meta" | "cube">;
  readonly filters: readonly Filter[];
  readonly draft: FilterDraft;
  onChange(filters: Filter[]): void;
  onClose(): void;
}

export function FilterEditor({ subject, filters, draft, onChange, onClose }: FilterEditorProps): JSX.Element {
  const { member, anchor, index = filters.length } = draft;
  const [filter, setFilter] = useState(filters[index] ?? blankFilter(member));
  const apply = (chosen: Filter): void => {
    onChange(filters.toSpliced(index, 1, ...(isBlank(chosen) ? [] : [chosen])));
    onClose();
  };
  const submit = (event: Event): void => {
    event.preventDefault();
    apply(filter);
  };
  const fields = (): JSX.Element | undefined => {
    if (!("kind" in member))
      return filter.kind === "segment" ? (
        <SegmentForm segment={member} filter={filter} onChange={setFilter} />
      ) : undefined;
    if (filter.kind === "text") return <TextForm filter={filter} onChange={setFilter} />;
    if (filter.kind === "range") return <RangeForm dimension={member} filter={filter} onChange={setFilter} />;
    if (filter.kind === "values" && member.kind !== "TIME")
      return <ValuesForm subject={subject} dimension={member} filter={filter} onChange={setFilter} />;
    return <DatesForm filter={filter} onChange={setFilter} onPreset={apply} />;
  };
  return (
    <Dialog title={`Filter by ${member.title}`} anchor={anchor} onClose={onClose}>
      <form class="stack" onSubmit={submit}>
        {fields()}
        <button type="submit" class="primary">
          Apply
        </button>
      </form>
    </Dialog>
  );
}
