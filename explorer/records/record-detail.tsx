import type { JSX } from "preact";
import { countOf, fetchRecord, placeBeyond, valueText } from "../api/records.ts";
import { Failure, Notice } from "../ui/notice.tsx";
import { useLoad } from "../ui/use-load.ts";
import { PlaceLink, type PlaceProps } from "./place-link.tsx";

export function RecordDetail({ meta, place, onOpen }: PlaceProps): JSX.Element {
  const { data: item, error, retry } = useLoad("record", (signal) => fetchRecord(meta, place, signal));
  if (error) return <Failure error={error} retry={retry} />;
  if (!item) return <Notice title={item === null ? "This record is gone" : "Loading…"} />;
  const { fields, relations } = place.entity;
  return (
    <dl class="detail scroller">
      {relations.map((relation) => (
        <div key={relation.name}>
          <dt>{relation.title}</dt>
          <dd>
            <PlaceLink
              to={placeBeyond(meta, place, item, relation)}
              text={relation.isMany ? `${relation.title} (${countOf(item, relation)})` : undefined}
              onOpen={onOpen}
            />
          </dd>
        </div>
      ))}
      {fields.map((field) => (
        <div key={field.name}>
          <dt>{field.title}</dt>
          <dd>{valueText(field, item[field.name])}</dd>
        </div>
      ))}
    </dl>
  );
}
