import type { Choice, Subject } from "../report/report.ts";
import { ask } from "./client.ts";
import { Bare, call } from "./literal.ts";
import { type Dimension, named } from "./meta.ts";
import { type Item, keyOf, labelOf, NO_VALUE, valueText } from "./records.ts";

const MOST = 100;

export interface Suggestions {
  readonly choices: readonly Choice[];
  readonly hasMore: boolean;
}

/** The values of a dimension that hold some text. The service searches text; other types are searched here. */
export async function fetchValues(
  { meta, cube }: Subject,
  dimension: Dimension,
  text: string,
  signal: AbortSignal,
): Promise<Suggestions> {
  const entity = named(meta.entities, dimension.entity);
  const label = entity && named(entity.fields, entity.label);
  const isSearched = entity ? label?.filterable && label.type === "text" : dimension.type === "text";
  const test = { contains: text, ignoreCase: true };
  const where = isSearched && text ? { [dimension.name]: label ? { [label.name]: test } : test } : undefined;
  const field = call(cube.name, {
    groupBy: [new Bare(dimension.enumValue)],
    where,
    first: isSearched ? MOST : 10 * MOST,
  });
  const selection = entity ? `{ ${entity.key.join(" ")} ${entity.label ?? ""} }` : "";
  const { values } = await ask<{ values: { nodes: { value: Item | null }[]; pageInfo: { hasNextPage: boolean } } }>(
    `{ values: ${field} { nodes { value: ${dimension.name} ${selection} } pageInfo { hasNextPage } } }`,
    signal,
  );
  const choiceOf = (value: Item | null): Choice => {
    if (value === null) return { key: null, label: NO_VALUE };
    return entity
      ? { key: keyOf(entity, value), label: labelOf(entity, value) }
      : { key: value, label: valueText(dimension, value) };
  };
  // A hierarchy's level comes once for each of its ancestors.
  const distinct = new Map(
    values.nodes.map(({ value }) => choiceOf(value)).map((choice) => [JSON.stringify(choice.key), choice]),
  );
  const choices = [...distinct.values()].filter(
    (choice) => isSearched || choice.label.toLowerCase().includes(text.toLowerCase()),
  );
  return { choices: choices.slice(0, MOST), hasMore: values.pageInfo.hasNextPage || choices.length > MOST };
}
