import { ALWAYS, allOf, atom, rewritten } from "../../common/logic.ts";
import type { Aggregate, FactCube } from "../../model/types.ts";
import { type Condition, signatureOf } from "../../query/filter/condition.ts";
import { onJoinedRows, sharedForks } from "../../query/filter/shared-rows.ts";
import type { Key } from "../../query/key.ts";
import type { CohortEvents } from "../../query/metrics/cell.ts";

/** Facts to group: those that pass a filter, by some keys. */
export interface GroupedFacts {
  readonly facts: FactCube;
  readonly keys: readonly Key[];
  readonly filter: Condition;
  /** By key id: only these values are wanted, since only they have a parent row. */
  readonly wanted: ReadonlyMap<string, readonly (string | null)[]>;
  /** The to-many relations whose rows the facts are joined to, so that a fact can appear several times in a group. */
  readonly forks: readonly string[];
  readonly events?: CohortEvents;
}

/** Decides which relations are joined. The answer's `narrow` is the given one, as it has to be tested on those rows. */
export function groupedFacts(
  parts: Omit<GroupedFacts, "forks">,
  narrow: Condition = ALWAYS,
  aggregate?: Aggregate,
): { grouped: GroupedFacts; narrow: Condition } {
  const forks = sharedForks(parts.facts, parts.keys, allOf([parts.filter, narrow]), aggregate);
  return {
    grouped: { ...parts, forks, filter: onJoinedRows(parts.facts, parts.filter, forks) },
    narrow: onJoinedRows(parts.facts, narrow, forks),
  };
}

/** Makes a metric's own filter part of the scan's. It still only chooses facts, and limits no to-many dimension's groups. */
export function narrowed(grouped: GroupedFacts, narrow: Condition): GroupedFacts {
  const untied = rewritten(narrow, (value) => atom(value.kind === "some" ? { ...value, dimension: undefined } : value));
  return { ...grouped, filter: allOf([grouped.filter, untied]) };
}

/** Equal for groupings of the same rows. */
export function scanId({ facts, filter, wanted, forks, events }: GroupedFacts): string {
  return signatureOf([facts.name, filter, [...wanted.keys()], forks, events]);
}

export function groupedId(grouped: GroupedFacts): string {
  return scanId(grouped) + signatureOf(grouped.keys);
}
