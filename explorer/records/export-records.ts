import { stringify } from "csv-stringify/browser/esm/sync";
import { asSheetText } from "../../src/common/format.ts";
import type { ListState } from "../../src/common/report/types.ts";
import { saveFile } from "../api/client.ts";
import { isNumeric } from "../api/meta.ts";
import { fetchPage, type Item } from "../api/records.ts";
import { valueText } from "../report/labels.ts";
import { fieldTitle } from "./field-text.ts";
import type { PlaceProps } from "./place-link.tsx";
import { stepBeyond } from "./trail.ts";

const MAX_RECORDS = 100_000;
const BATCH = 1000;

/** Every record of a list as CSV, in the order on screen, with the names of the records that each belongs to. */
export async function exportRecords(
  { meta, place, timeZone }: PlaceProps,
  { sort }: ListState,
  signal: AbortSignal,
): Promise<void> {
  const { fields, relations, title } = place.entity;
  const references = relations.filter(({ isMany }) => !isMany);
  const lineOf = (item: Item): string[] => [
    ...fields.map((field) =>
      isNumeric(field) ? valueText(field, item[field.name]) : asSheetText(valueText(field, item[field.name], timeZone)),
    ),
    ...references.map((relation) => asSheetText(stepBeyond(meta, place, item, relation)?.title ?? "")),
  ];
  const lines = [
    [...fields.map((field) => fieldTitle(field, timeZone)), ...references.map((relation) => relation.title)],
  ];
  for (let after: string | undefined, hasMore = true; hasMore; ) {
    const page = await fetchPage(meta, place, { sort, page: { skipped: 0, after } }, signal, BATCH);
    if (!page) break;
    if (page.totalCount > MAX_RECORDS)
      throw new Error(
        `A download holds ${MAX_RECORDS.toLocaleString("en")} records at most. Narrow the report, or use the service's export.`,
      );
    lines.push(...page.nodes.map(lineOf));
    [after, hasMore] = [page.pageInfo.endCursor ?? undefined, page.pageInfo.hasNextPage];
  }
  const text = stringify(lines, { bom: true, record_delimiter: "\r\n", quoted_match: /[\r\n,;\t|]/ });
  saveFile(new Blob([text], { type: "text/csv" }), `${title} records.csv`);
}
