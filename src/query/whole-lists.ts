// An export has no next page to ask for, so none of the lists inside its rows may stop at one.
import type { ListArguments } from "./paging/page.ts";
import type { PlainCubeQuery, PlainRecordQuery, RecordField, RecordSelection, RootQuery, RowField } from "./types.ts";

const UNPAGED: ListArguments = { unpaged: true };

function mapValues<Value>(
  entries: Readonly<Record<string, Value>>,
  map: (value: Value) => Value,
): Record<string, Value> {
  return Object.fromEntries(Object.entries(entries).map(([key, value]) => [key, map(value)]));
}

function inRecordField(field: RecordField): RecordField {
  if ("many" in field) return { ...field, query: { ...inRecords(field.query), ...UNPAGED } };
  if ("cube" in field) return { ...field, query: { ...inCube(field.query), ...UNPAGED } };
  if ("one" in field) return { ...field, select: inSelection(field.select) };
  return "oneOf" in field ? { ...field, select: mapValues(field.select, inSelection) } : field;
}

function inSelection(select: RecordSelection): RecordSelection {
  return mapValues(select, inRecordField);
}

function inRowField(field: RowField): RowField {
  if ("breakdown" in field) return { ...field, breakdown: { ...inCube(field.breakdown), ...UNPAGED } };
  if ("records" in field) return { ...field, records: { ...inRecords(field.records), ...UNPAGED } };
  return "dimension" in field && field.select ? { ...field, select: inSelection(field.select) } : field;
}

function inCube(query: PlainCubeQuery): PlainCubeQuery {
  return { ...query, select: query.select && mapValues(query.select, inRowField) };
}

function inRecords(query: PlainRecordQuery): PlainRecordQuery {
  const { select, around } = query;
  return {
    ...query,
    select: select && inSelection(select),
    around: around && mapValues(around, (place) => ({ ...place, select: place.select && inSelection(place.select) })),
  };
}

/** The query with every list that is nested in its rows, at any depth, freed from the page sizes. */
export function withWholeLists(query: RootQuery): RootQuery {
  return "cube" in query ? { ...inCube(query), cube: query.cube } : { ...inRecords(query), entity: query.entity };
}
