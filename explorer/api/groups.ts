// A cube's rows by one dimension, for where a pivot would read too much: lists of values, and leaderboards.

import { NO_VALUE } from "../../src/common/format.ts";
import { distinctLabels, partLabel, valueText } from "../report/labels.ts";
import type { Choice, Subject } from "../report/report.ts";
import { ask } from "./client.ts";
import { type Arguments, Bare, call } from "./literal.ts";
import { type Dimension, type Meta, named, withAncestors } from "./meta.ts";
import { isItem, keyOf, labelOf, namingSelection } from "./records.ts";

export interface Group<Values> {
  /** One for each level of its hierarchy, down to the dimension's own. */
  readonly choices: readonly Choice[];
  /** It tells the group from the others in the list. */
  readonly label: string;
  readonly values: Values;
}

function choiceOf(meta: Meta, dimension: Dimension, value: unknown): Choice {
  const entity = named(meta.entities, dimension.entity);
  if (value === null) return { key: null, label: NO_VALUE };
  if (entity && isItem(value)) return { key: keyOf(entity, value), label: labelOf(entity, value) };
  return { key: value, label: partLabel(dimension, value) ?? valueText(dimension, value) };
}

export async function fetchGroups<Values extends object>(
  { meta, cube }: Pick<Subject, "meta" | "cube">,
  dimension: Dimension,
  args: Arguments,
  selection: string,
  signal: AbortSignal,
): Promise<{ groups: Group<Values>[]; hasMore: boolean }> {
  const levels = withAncestors(cube, [dimension.name]);
  const keys = levels.map(({ name, entity }, index) => {
    const record = named(meta.entities, entity);
    return `key${index}: ${name} ${record ? `{ ${namingSelection(meta, record)} }` : ""}`;
  });
  const field = call(cube.name, { groupBy: [new Bare(dimension.enumValue)], ...args });
  const { rows } = await ask<{
    rows: { nodes: (Values & Record<string, unknown>)[]; pageInfo: { hasNextPage: boolean } };
  }>(`{ rows: ${field} { nodes { ${keys.join(" ")} ${selection} } pageInfo { hasNextPage } } }`, signal);
  const own = levels.map((level, index) =>
    distinctLabels(rows.nodes.map((node) => choiceOf(meta, level, node[`key${index}`]))),
  );
  const groups = rows.nodes.map((values, row) => {
    const choices = own.flatMap((level) => level[row] ?? []);
    const parts = choices.filter(({ key }, index) => key !== null || index === choices.length - 1).reverse();
    return { choices, values, label: parts.map(({ label }) => label || "(empty text)").join(", ") };
  });
  return { groups, hasMore: rows.pageInfo.hasNextPage };
}
