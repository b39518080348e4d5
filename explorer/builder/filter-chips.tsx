import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { type Cube, type Dimension, type Meta, named, type Segment } from "../api/meta.ts";
import { filterText } from "../report/describe.ts";
import { isStructured } from "../report/fit.ts";
import type { Filter } from "../report/report.ts";
import { Chip } from "./chip.tsx";
import { type FilterDraft, FilterEditor } from "./filter-editor.tsx";

interface FilterChipsProps {
  readonly meta: Meta;
  /** A filter is edited on the first of these that has its member. */
  readonly cubes: readonly Cube[];
  readonly filters: readonly Filter[];
  /** Offers a list to add one from. It has no times, which the page's range narrows. */
  readonly canAdd?: boolean;
  onChange(filters: Filter[]): void;
}

function membersOf({ dimensions, segments }: Cube): (Dimension | Segment)[] {
  return [...dimensions, ...segments];
}

function isOffered(member: Dimension | Segment): boolean {
  return !("kind" in member) || (member.kind !== "TIME" && !member.timeDimension && !isStructured(member));
}

export function FilterChips({ meta, cubes, filters, canAdd, onChange }: FilterChipsProps): JSX.Element {
  const [draft, setDraft] = useState<FilterDraft>();
  const cubeOf = (name?: string): Cube | undefined => cubes.find((cube) => named(membersOf(cube), name)) ?? cubes[0];
  const offered = [
    ...new Map(
      cubes
        .flatMap(membersOf)
        .filter(isOffered)
        .map((member) => [member.name, member]),
    ).values(),
  ];
  const add = (select: HTMLSelectElement): void => {
    const member = named(offered, select.value);
    select.value = "";
    if (member && !("kind" in member) && member.arguments.length === 0)
      onChange([...filters, { kind: "segment", member: member.name, args: {} }]);
    else if (member) setDraft({ member, anchor: select.getBoundingClientRect() });
  };
  const edited = cubeOf(draft?.member.name);
  return (
    <>
      {canAdd && offered.length > 0 && (
        <select aria-label="Add a filter" value="" onChange={({ currentTarget }) => add(currentTarget)}>
          <option value="">Add a filter…</option>
          {offered.map(({ name, title }) => (
            <option key={name} value={name}>
              {title}
            </option>
          ))}
        </select>
      )}
      {filters.map((filter, index) => {
        const cube = cubeOf(filter.member);
        const member =
          cube &&
          named<Dimension | Segment>(filter.kind === "segment" ? cube.segments : cube.dimensions, filter.member);
        const title = cube ? filterText(cube, filter) : filter.member;
        return (
          <Chip
            key={`${filter.member} ${index}`}
            kind="filter"
            title={title}
            onRemove={() => onChange(filters.toSpliced(index, 1))}
          >
            <button
              type="button"
              class="plain"
              onClick={({ currentTarget }) =>
                member && setDraft({ member, index, anchor: currentTarget.getBoundingClientRect() })
              }
            >
              {title}
            </button>
          </Chip>
        );
      })}
      {draft && edited && (
        <FilterEditor
          subject={{ meta, cube: edited }}
          filters={filters}
          draft={draft}
          onChange={onChange}
          onClose={() => setDraft(undefined)}
        />
      )}
    </>
  );
}
