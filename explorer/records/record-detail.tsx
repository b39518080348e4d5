import type { JSX } from "preact";
import { countOf, fetchRecord } from "../api/records.ts";
import { Failure, Notice } from "../ui/notice.tsx";
import { useLoad } from "../ui/use-load.ts";
import { fieldFormat, fieldTitle } from "./field-text.ts";
import { PlaceLink, type PlaceProps } from "./place-link.tsx";
import { stepBeyond } from "./trail.ts";

export function RecordDetail({ meta, place, timeZone, onStep }: PlaceProps): JSX.Element {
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
              to={stepBeyond(meta, place, item, relation)}
              text={relation.isMany ? `${relation.title} (${countOf(item, relation)})` : undefined}
              onStep={onStep}
            />
          </dd>
        </div>
      ))}
      {fields.map((field) => (
        <div key={field.name}>
          <dt>{fieldTitle(field, timeZone)}</dt>
          <dd>{fieldFormat(field, [item], timeZone)(item[field.name])}</dd>
        </div>
      ))}
    </dl>
  );
}
