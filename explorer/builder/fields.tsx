import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { type Dimension, grainsOf, type Member, type Metric, type Segment } from "../api/meta.ts";
import { go } from "../page/navigation.ts";
import { dimensionMisfit, metricMisfit } from "../report/fit.ts";
import { openingReport } from "../report/opening.ts";
import type { Axis, Editor } from "../report/report.ts";
import { Icon, IconButton } from "../ui/icon.tsx";
import { CubeChoice } from "./cube-choice.tsx";
import { type FilterDraft, FilterEditor } from "./filter-editor.tsx";

interface ItemProps<M> {
  readonly editor: Editor;
  readonly member: M;
  onFilter(draft: FilterDraft): void;
}

function Item({
  member,
  misfit,
  children,
}: {
  member: Member;
  misfit?: string;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <li class={misfit ? "member unfit" : "member"} title={member.description ?? undefined}>
      {children}
      {misfit && <small>{misfit}</small>}
    </li>
  );
}

function MetricItem({ editor, member }: Omit<ItemProps<Metric>, "onFilter">): JSX.Element {
  const { metrics } = editor.report;
  const isChosen = metrics.includes(member.name);
  const misfit = isChosen ? undefined : metricMisfit(editor, member);
  const toggle = (): void =>
    editor.change({ metrics: isChosen ? metrics.filter((name) => name !== member.name) : [...metrics, member.name] });
  return (
    <Item member={member} misfit={misfit}>
      <label class="name">
        <input type="checkbox" checked={isChosen} disabled={misfit !== undefined} onChange={toggle} /> {member.title}
      </label>
    </Item>
  );
}

function DimensionItem({ editor, member, onFilter }: ItemProps<Dimension>): JSX.Element {
  const { cube, report } = editor;
  const grains = grainsOf(cube, member.name);
  const family = [member, ...grains].map(({ name }) => name);
  const misfit = dimensionMisfit(editor, member);
  const isOn = (axis: Axis): boolean => report[axis].some((name) => family.includes(name));
  const toggle = (axis: Axis, other: Axis): void => {
    // Years suit columns and months suit rows. A time dimension can be on both, at two periods.
    const periods = (axis === "rows" ? ["MONTH", "YEAR"] : ["YEAR", "MONTH"]).flatMap((wanted) =>
      grains.filter(({ grain }) => grain === wanted),
    );
    const { name } = periods.find((period) => !report[other].includes(period.name)) ?? member;
    if (isOn(axis)) editor.change({ [axis]: report[axis].filter((own) => !family.includes(own)) });
    else editor.change({ [axis]: [...report[axis], name], [other]: report[other].filter((own) => own !== name) });
  };
  const canGroup = !misfit && (member.groupable || grains.length > 0);
  return (
    <Item member={member} misfit={misfit}>
      <button
        type="button"
        class="plain name"
        aria-label={`${member.title} on rows`}
        aria-pressed={isOn("rows")}
        disabled={!canGroup}
        onClick={() => toggle("rows", "columns")}
      >
        <Icon name="rows" /> {member.title}
      </button>
      <span class="uses">
        <IconButton
          icon="columns"
          label={`${member.title} on columns`}
          pressed={isOn("columns")}
          disabled={!canGroup}
          onClick={() => toggle("columns", "rows")}
        />
        <IconButton
          icon="filter"
          label={`Filter by ${member.title}`}
          disabled={misfit !== undefined}
          onClick={({ currentTarget }) => onFilter({ member, anchor: currentTarget.getBoundingClientRect() })}
        />
      </span>
    </Item>
  );
}

function SegmentItem({ editor, member, onFilter }: ItemProps<Segment>): JSX.Element {
  const { filters } = editor.report;
  const others = filters.filter((filter) => filter.kind !== "segment" || filter.member !== member.name);
  const isChosen = others.length < filters.length;
  const toggle = ({ currentTarget }: JSX.TargetedEvent<HTMLInputElement>): void => {
    if (isChosen) editor.change({ filters: others });
    else if (member.arguments.length > 0) onFilter({ member, anchor: currentTarget.getBoundingClientRect() });
    else editor.change({ filters: [...filters, { kind: "segment", member: member.name, args: {} }] });
  };
  return (
    <Item member={member}>
      <label class="name">
        <input type="checkbox" checked={isChosen} onChange={toggle} /> {member.title}
      </label>
    </Item>
  );
}

export function Fields({ editor }: { editor: Editor }): JSX.Element {
  const { meta, cube } = editor;
  const [search, setSearch] = useState("");
  const [draft, setDraft] = useState<FilterDraft>();
  const matches = ({ name, title, description }: Member): boolean =>
    `${name} ${title} ${description ?? ""}`.toLowerCase().includes(search.trim().toLowerCase());
  const shared = { editor, onFilter: setDraft };
  const sections = Object.entries({
    "Split by": cube.dimensions
      .filter((member) => !member.timeDimension && matches(member))
      .map((member) => <DimensionItem key={member.name} member={member} {...shared} />),
    Metrics: cube.metrics
      .filter(matches)
      .map((member) => <MetricItem key={member.name} member={member} editor={editor} />),
    "Ready-made filters": cube.segments
      .filter(matches)
      .map((member) => <SegmentItem key={member.name} member={member} {...shared} />),
  }).filter(([, items]) => items.length > 0);
  return (
    <aside class="fields" aria-label="Fields">
      <div class="stack">
        <CubeChoice meta={meta} cube={cube} onChoose={(other) => go({ report: openingReport(other) })} />
        {cube.description && <p class="quiet">{cube.description}</p>}
        <input
          type="search"
          aria-label="Search fields"
          placeholder="Search fields"
          value={search}
          onInput={({ currentTarget }) => setSearch(currentTarget.value)}
        />
      </div>
      <div class="lists">
        {sections.map(([title, items]) => (
          <section key={title}>
            <h2>{title}</h2>
            <ul>{items}</ul>
          </section>
        ))}
        {sections.length === 0 && (
          <p class="quiet" role="status">
            No field matches.
          </p>
        )}
      </div>
      {draft && (
        <FilterEditor
          subject={editor}
          filters={editor.report.filters}
          onChange={(filters) => editor.change({ filters })}
          draft={draft}
          onClose={() => setDraft(undefined)}
        />
      )}
    </aside>
  );
}
