// The orders of grouped values: as they are, as the model orders them, or by a record's label.
import { assertDefined, badInput } from "../../common/errors.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import { fieldExpression } from "../../model/expression.ts";
import type { Expression, FactCube } from "../../model/types.ts";
import { mayUseField } from "../access/access.ts";
import { demand } from "../context.ts";
import type { Key } from "../key.ts";
import type { Frame } from "../metrics/frame.ts";
import type { ResolvedFormula } from "../metrics/resolved-formula.ts";
import { type Placement, type Sort, sortOf } from "../paging/sort.ts";

/** A value that is read from the table of a grouped dimension. Where that has several for one group, the lowest. */
export interface KeyLookup {
  readonly kind: "lookup";
  readonly facts: FactCube;
  readonly keys: readonly Key[];
  readonly by: Expression;
}

export type CubeSort = Sort<Key | KeyLookup | ResolvedFormula>;

export function isKey(subject: CubeSort["subject"]): subject is Key {
  return "attribute" in subject;
}

/** The metrics that some sorts go by. */
export function sortedMetrics(sorts: readonly CubeSort[]): ResolvedFormula[] {
  return sorts.flatMap(({ subject }) => (isKey(subject) || subject.kind === "lookup" ? [] : [subject]));
}

function lookupSort(
  { context, cube }: Frame,
  keys: readonly Key[],
  by: Expression,
  use: string,
  placement: Placement,
): CubeSort {
  const { id, attribute } = assertDefined(keys[0], "a key");
  const facts = factCubesOf(cube).find(
    ({ dimensions }) => dimensions.get(attribute.dimension.name) === attribute.dimension,
  );
  const lookup: KeyLookup = { kind: "lookup", facts: assertDefined(facts, "a dimension's cube"), keys, by };
  return sortOf(context, lookup, `${id} ${use}`, by.type, placement);
}

/** Each key's sort, after that of its dimension's own order if it has one. */
export function keySorts(frame: Frame, keys: readonly Key[], placement: Placement): CubeSort[] {
  const { context } = frame;
  return keys.flatMap((key, place): CubeSort[] => {
    const plain = sortOf(context, key, key.id, key.type, placement);
    const { order, expressions } = key.attribute.dimension;
    if (!order || placement.values || key.index > 0 || key.width || key.isOtherFlag) return [plain];
    if ("by" in order)
      return [lookupSort(frame, keys.slice(place, place + expressions.length), order.by, "order", placement), plain];
    return [sortOf(context, key, `${key.id} order`, key.type, { ...placement, values: order.values }), plain];
  });
}

/** `keys` are those of one entity dimension. */
export function labelSort(frame: Frame, keys: readonly Key[], placement: Placement): CubeSort {
  const { context } = frame;
  const { name, entity } = assertDefined(keys[0], "a key").attribute.dimension;
  const label = entity?.target.fields.get(entity.target.label ?? "");
  if (!entity || !label)
    throw badInput(`${name} has no label to order by. Leave out byLabel, or give its entity a label in the model.`);
  if (label.kind !== "sql")
    throw badInput(`The label of ${name} is computed in TypeScript, so it cannot order rows. Declare it with field().`);
  demand(context, `the label of ${name}`, mayUseField(context.caller, entity.target, label));
  return lookupSort(frame, keys, fieldExpression(label, entity.route), "label", placement);
}
