import type { ComponentChildren, JSX } from "preact";
import { allNamed, type Dimension, grainsOf, named } from "../api/meta.ts";
import type { Axis, Editor } from "../report/report.ts";
import { IconButton } from "../ui/icon.tsx";
import { Chip } from "./chip.tsx";
import { FilterChips } from "./filter-chips.tsx";

function Shelf({
  title,
  hint,
  chips,
  children,
}: {
  title: string;
  hint: string;
  chips: JSX.Element[];
  children?: ComponentChildren;
}): JSX.Element {
  return (
    <section class="shelf" aria-label={title}>
      <h2>{title}</h2>
      <div class="chips">{chips.length > 0 ? chips : <span class="quiet">{hint}</span>}</div>
      {children}
    </section>
  );
}

function DimensionChip({ editor, axis, dimension }: { editor: Editor; axis: Axis; dimension: Dimension }): JSX.Element {
  const { cube, report } = editor;
  const time = named(cube.dimensions, dimension.timeDimension);
  const replace = (names: string[]): void =>
    editor.change({ [axis]: report[axis].flatMap((name) => (name === dimension.name ? names : [name])) });
  const isFree = ({ name }: Dimension): boolean =>
    name === dimension.name || ![...report.rows, ...report.columns].includes(name);
  return (
    <Chip kind="dimension" title={dimension.title} onRemove={() => replace([])}>
      <span>{(time ?? dimension).title}</span>
      {time && (
        <select
          aria-label={`Period of ${time.title}`}
          value={dimension.name}
          onChange={({ currentTarget }) => replace([currentTarget.value])}
        >
          {grainsOf(cube, time.name)
            .filter(isFree)
            .map(({ name, grain }) => (
              <option key={name} value={name}>
                {grain?.toLowerCase().replaceAll("_", " ")}
              </option>
            ))}
        </select>
      )}
    </Chip>
  );
}

export function Shelves({ editor }: { editor: Editor }): JSX.Element {
  const { meta, cube, report, change } = editor;
  const dimensionChips = (axis: Axis): JSX.Element[] =>
    allNamed(cube.dimensions, report[axis]).map((dimension, index) => (
      <DimensionChip
        key={`${dimension.timeDimension ?? dimension.name} ${index}`}
        editor={editor}
        axis={axis}
        dimension={dimension}
      />
    ));
  const metricChips = allNamed(cube.metrics, report.metrics).map(({ name, title }) => (
    <Chip
      key={name}
      kind="metric"
      title={title}
      onRemove={() => change({ metrics: report.metrics.filter((other) => other !== name) })}
    />
  ));
  return (
    <div class={report.filters.length > 0 ? "card shelves filtered" : "card shelves"}>
      <Shelf title="Rows" hint="None" chips={dimensionChips("rows")} />
      <Shelf title="Columns" hint="None" chips={dimensionChips("columns")}>
        <IconButton
          icon="swap"
          label="Swap rows and columns"
          onClick={() => change({ rows: report.columns, columns: report.rows, sort: undefined })}
        />
      </Shelf>
      <Shelf title="Metrics" hint="None" chips={metricChips} />
      <Shelf
        title="Filters"
        hint="All data"
        chips={
          report.filters.length > 0
            ? [
                <FilterChips
                  key="filters"
                  meta={meta}
                  cubes={[cube]}
                  filters={report.filters}
                  onChange={(filters) => change({ filters })}
                />,
              ]
            : []
        }
      />
    </div>
  );
}
