import { ALWAYS, allOf, atom, negated, rewritten } from "../../common/logic.ts";
import { kindOf } from "../../model/aggregate-kinds.ts";
import type { Aggregate, FactCube } from "../../model/types.ts";
import { type Condition, signatureOf, tested } from "../../query/filter/condition.ts";
import { IS_NULL } from "../../query/filter/predicate.ts";
import { onJoinedRows, sharedForks } from "../../query/filter/shared-rows.ts";
import type { Readings } from "../../query/resolved/cell.ts";
import { boundedKeys, type Cell, type CohortEvents, keysIn } from "../../query/resolved/cell.ts";
import type { ResolvedAggregate } from "../../query/resolved/formula.ts";
import type { Key } from "../../query/resolved/key.ts";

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
  readonly readings?: Readings;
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

/** True when a fact can be in one group several times: once for each joined row, or for each value that a bin or `top` merges. */
export function mayRepeatFacts({ facts, keys, forks }: GroupedFacts): boolean {
  return (
    forks.length > 0 ||
    keys.some(({ top, width, attribute }) => (top || width) && facts.dimensions.get(attribute.dimension.name)?.many)
  );
}

/** Equal for groupings of the same rows. */
export function scanId({ facts, filter, wanted, forks, events, readings }: GroupedFacts): string {
  return signatureOf([facts.name, filter, [...wanted.keys()], forks, events, readings]);
}

export function groupedId(grouped: GroupedFacts): string {
  return scanId(grouped) + signatureOf(grouped.keys);
}

/** A fact with no related row must not count as one row of NULLs. */
function relatedRowExists(aggregate: Aggregate): Condition {
  const { inputs, identity } = aggregate;
  const key = identity.at(-1);
  const nullsVanish = !kindOf(aggregate).isOpaque && inputs.every(({ kind }) => kind === "column");
  return !key || nullsVanish ? ALWAYS : tested({ expression: key }, negated(IS_NULL));
}

/** The parents' values of the keys that a cell has not moved. */
export function wantedIn({ keys }: Cell, parents: GroupedFacts["wanted"]): GroupedFacts["wanted"] {
  return new Map([...parents].filter(([id]) => keys.some(({ key, steps }) => key.id === id && steps.length === 0)));
}

/** The facts that an aggregate groups, and what narrows it alone. */
export function scanOf(
  { facts, cell, aggregate }: ResolvedAggregate,
  parents: GroupedFacts["wanted"],
): { grouped: GroupedFacts; narrow: Condition } {
  const scan = groupedFacts(
    {
      facts,
      keys: [...keysIn(cell), ...boundedKeys(cell)],
      filter: cell.filter,
      wanted: wantedIn(cell, parents),
      events: cell.events,
      readings: cell.readings,
    },
    allOf([cell.narrow, relatedRowExists(aggregate)]),
    aggregate,
  );
  // A custom aggregate or a snapshot cannot take a filter of its own, so that filter narrows the whole scan.
  const isWhole = kindOf(aggregate).isOpaque || aggregate.snapshot !== undefined;
  return isWhole ? { grouped: narrowed(scan.grouped, scan.narrow), narrow: ALWAYS } : scan;
}
