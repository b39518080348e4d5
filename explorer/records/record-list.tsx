import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { isNumeric } from "../api/meta.ts";
import { fetchPage, PAGE_SIZE, placeBeyond, placeInList, valueText } from "../api/records.ts";
import { Failure, Notice } from "../ui/notice.tsx";
import { useLoad } from "../ui/use-load.ts";
import { PlaceLink, type PlaceProps } from "./place-link.tsx";

export function RecordList({ meta, place, onOpen }: PlaceProps): JSX.Element {
  const [cursors, setCursors] = useState<readonly string[]>([]);
  const { data, error, isLoading, retry } = useLoad(cursors.join(), async (signal) => ({
    page: await fetchPage(meta, place, cursors.at(-1), signal),
    skipped: cursors.length * PAGE_SIZE,
  }));
  if (error) return <Failure error={error} retry={retry} />;
  if (!data) return <Notice title="Loading…" />;
  const { page, skipped } = data;
  if (!page || page.totalCount === 0) return <Notice title="There are no records here" />;
  const { entity } = place;
  const references = entity.relations.filter(({ isMany }) => !isMany);
  // The links show these already.
  const shown = [
    ...(entity.label === null ? entity.key : [entity.label]),
    ...references.map(({ name }) => `${name}Id`),
  ];
  const fields = entity.fields.filter(({ name }) => !shown.includes(name));
  const [first, last, total] = [skipped + 1, skipped + page.nodes.length, page.totalCount].map((count) =>
    count.toLocaleString("en"),
  );
  const turn = (to: readonly string[]): void => {
    if (!isLoading) setCursors(to);
  };
  return (
    <>
      <div class="scroller" aria-busy={isLoading}>
        <table class="records" aria-label={place.title}>
          <thead>
            <tr>
              {[entity, ...references].map(({ title }, index) => (
                <th key={index} scope="col">
                  {title}
                </th>
              ))}
              {fields.map((field) => (
                <th key={field.name} scope="col" class={isNumeric(field) ? "number" : undefined}>
                  {field.title}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {page.nodes.map((item, index) => {
              const own = placeInList(place, item);
              return (
                <tr key={index}>
                  <th scope="row">
                    <PlaceLink to={own} onOpen={onOpen} />
                  </th>
                  {references.map((relation) => (
                    <td key={relation.name}>
                      <PlaceLink to={placeBeyond(meta, own, item, relation)} onOpen={onOpen} />
                    </td>
                  ))}
                  {fields.map((field) => (
                    <td key={field.name} class={isNumeric(field) ? "number" : undefined}>
                      {valueText(field, item[field.name])}
                    </td>
                  ))}
                </tr>
              );
            })}
          </tbody>
        </table>
      </div>
      <div class="pager">
        <span class="quiet" role="status">
          {first}–{last} of {total}
        </span>
        <button type="button" disabled={cursors.length === 0} onClick={() => turn(cursors.slice(0, -1))}>
          Previous
        </button>
        <button
          type="button"
          disabled={!page.pageInfo.hasNextPage}
          onClick={() => turn([...cursors, page.pageInfo.endCursor ?? ""])}
        >
          Next
        </button>
      </div>
    </>
  );
}
