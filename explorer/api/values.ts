import type { Choice, Subject } from "../report/report.ts";
import { fetchGroups } from "./groups.ts";
import { type Dimension, named } from "./meta.ts";
import { whereOf } from "./where.ts";

const MOST = 100;

export interface Suggestions {
  readonly choices: readonly Choice[];
  readonly hasMore: boolean;
}

/** The values of a dimension that hold some text. The service searches text; other types are searched here. */
export async function fetchValues(
  subject: Pick<Subject, "meta" | "cube">,
  dimension: Dimension,
  text: string,
  signal: AbortSignal,
): Promise<Suggestions> {
  const entity = named(subject.meta.entities, dimension.entity);
  const label = entity && named(entity.fields, entity.label);
  const isSearched = entity ? label?.filterable && label.type === "text" : dimension.type === "text";
  const where =
    isSearched && text ? whereOf(subject, [{ kind: "text", member: dimension.name, contains: text }]) : undefined;
  const { groups, hasMore } = await fetchGroups(
    subject,
    dimension,
    { where, first: isSearched ? MOST : 10 * MOST },
    "",
    signal,
  );
  // A hierarchy's level comes once for each of its ancestors.
  const distinct = new Map(
    groups.flatMap(({ choices }) => choices.slice(-1)).map((choice) => [JSON.stringify(choice.key), choice]),
  );
  const choices = [...distinct.values()].filter(
    (choice) => isSearched || choice.label.toLowerCase().includes(text.toLowerCase()),
  );
  return { choices: choices.slice(0, MOST), hasMore: hasMore || choices.length > MOST };
}
