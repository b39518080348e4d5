// The orders of grouped values: as they are, as the model orders them, or by a record's label.

import { assertDefined, badInput } from "../../common/errors.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import { fieldExpression } from "../../model/expression.ts";
import type { Expression } from "../../model/types.ts";
import { mayUseField } from "../access/access.ts";
import { requireAccess } from "../context.ts";
import { type Placement, sortOf } from "../paging/sort.ts";
import type { CubeSort, KeyLookup } from "../resolved/formula.ts";
import type { Key } from "../resolved/key.ts";
import type { Frame } from "./frame.ts";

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

/** Sorts by a record's label. `keys` are those of one entity dimension. */
export function labelSort(frame: Frame, keys: readonly Key[], placement: Placement): CubeSort {
  const { context } = frame;
  const { name, entity } = assertDefined(keys[0], "a key").attribute.dimension;
  const label = entity?.target.fields.get(entity.target.label ?? "");
  if (!entity || !label)
    throw badInput(`${name} has no label to order by. Leave out byLabel, or give its entity a label in the model.`);
  if (label.kind !== "sql")
    throw badInput(`The label of ${name} is computed in TypeScript, so it cannot order rows. Declare it with field().`);
  requireAccess(context, `the label of ${name}`, mayUseField(context.caller, entity.target, label));
  return lookupSort(frame, keys, fieldExpression(label, entity.route), "label", placement);
}
