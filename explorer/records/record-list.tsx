import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { ListState } from "../../src/common/report/types.ts";
import { type Field, isNumeric, named } from "../api/meta.ts";
import { fetchPage, PAGE_SIZE } from "../api/records.ts";
import { STRUCTURED } from "../report/fit.ts";
import { Icon } from "../ui/icon.tsx";
import { Failure, Notice } from "../ui/notice.tsx";
import { useLoad } from "../ui/use-load.ts";
import { exportRecords } from "./export-records.ts";
import { fieldFormat, fieldTitle } from "./field-text.ts";
import { PlaceLink, type PlaceProps } from "./place-link.tsx";
import { stepBeyond, stepToItem } from "./trail.ts";

type ListProps = PlaceProps & { readonly listing: ListState; onList(listing: ListState): void };

function Download(props: ListProps): JSX.Element {
  const [requests, setRequests] = useState(0);
  const { error, isLoading } = useLoad(String(requests), (signal) => exportRecords(props, props.listing, signal), {
    isPaused: requests === 0,
  });
  const isBusy = requests > 0 && isLoading;
  return (
    <>
      {error && (
        <p class="problem" role="alert">
          {error.message}
        </p>
      )}
      <button type="button" disabled={isBusy} onClick={() => setRequests(requests + 1)}>
        <Icon name="download" /> {isBusy ? "Preparing…" : "Download"}
      </button>
    </>
  );
}

function Heading({
  title,
  field,
  listing: { sort },
  onList,
}: Pick<ListProps, "listing" | "onList"> & { title: string; field?: Field }): JSX.Element {
  const isSorted = field !== undefined && sort?.field === field.name;
  const canSort = field?.filterable && !STRUCTURED.includes(field.type);
  const isNumber = field !== undefined && isNumeric(field) && title.startsWith(field.title);
  return (
    <th
      scope="col"
      class={isNumber ? "number" : undefined}
      aria-sort={isSorted ? (sort.descending ? "descending" : "ascending") : undefined}
    >
      {canSort ? (
        <button
          type="button"
          title={`Sort by ${title}`}
          onClick={() =>
            onList({ sort: { field: field.name, descending: isSorted ? !sort.descending : isNumber }, page: undefined })
          }
        >
          {title}
        </button>
      ) : (
        title
      )}
    </th>
  );
}

export function RecordList(props: ListProps): JSX.Element {
  const { meta, place, timeZone, listing, onList, onStep } = props;
  const { data, error, isLoading, retry } = useLoad(JSON.stringify([listing.sort, listing.page]), async (signal) => ({
    page: await fetchPage(meta, place, listing, signal),
    skipped: listing.page?.skipped ?? 0,
  }));
  if (error) return <Failure error={error} retry={retry} />;
  if (!data) return <Notice title="Loading…" />;
  const { page, skipped } = data;
  if (!page || page.totalCount === 0) return <Notice title="There are no records here" />;
  const { entity } = place;
  const references = entity.relations.filter(({ isMany }) => !isMany);
  // The links show these already.
  const shown = [
    ...(entity.label !== null ? [entity.label] : entity.key.length === 1 ? entity.key : []),
    ...references.map(({ name }) => `${name}Id`),
  ];
  const fields = entity.fields.filter(({ name }) => !shown.includes(name));
  const formats = fields.map((field) => fieldFormat(field, page.nodes, timeZone));
  const [first, last, total] = [skipped + 1, skipped + page.nodes.length, page.totalCount].map((count) =>
    count.toLocaleString("en"),
  );
  const { startCursor, endCursor, hasNextPage } = page.pageInfo;
  const turn = (to: ListState["page"]): void => {
    if (!isLoading) onList({ page: to });
  };
  return (
    <>
      <div class="scroller" aria-busy={isLoading}>
        <table class="records" aria-label={place.title}>
          <thead>
            <tr>
              <Heading {...props} title={entity.title} field={named(entity.fields, entity.label ?? entity.key[0])} />
              {references.map(({ name, title }) => (
                <Heading {...props} key={name} title={title} />
              ))}
              {fields.map((field) => (
                <Heading {...props} key={field.name} title={fieldTitle(field, timeZone)} field={field} />
              ))}
            </tr>
          </thead>
          <tbody>
            {page.nodes.map((item, index) => (
              <tr key={index}>
                <th scope="row">
                  <PlaceLink to={stepToItem(place, item)} onStep={onStep} />
                </th>
                {references.map((relation) => (
                  <td key={relation.name}>
                    <PlaceLink to={stepBeyond(meta, place, item, relation)} onStep={onStep} />
                  </td>
                ))}
                {fields.map((field, column) => (
                  <td key={field.name} class={isNumeric(field) ? "number" : undefined}>
                    {formats[column]?.(item[field.name])}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <div class="pager">
        <span class="quiet" role="status">
          {first}–{last} of {total}
        </span>
        <Download {...props} />
        <button
          type="button"
          disabled={skipped === 0}
          onClick={() =>
            turn(skipped > PAGE_SIZE ? { skipped: skipped - PAGE_SIZE, before: startCursor ?? undefined } : undefined)
          }
        >
          Previous
        </button>
        <button
          type="button"
          disabled={!hasNextPage}
          onClick={() => turn({ skipped: skipped + PAGE_SIZE, after: endCursor ?? undefined })}
        >
          Next
        </button>
      </div>
    </>
  );
}
