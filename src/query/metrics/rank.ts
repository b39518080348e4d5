import { badInput } from "../../common/errors.ts";
import type { Direction } from "../../model/types.ts";
import { typeNamed } from "../../model/value-type.ts";
import { attributeNamed } from "../attributes.ts";
import type { Frame } from "../grouping/frame.ts";
import { listInput } from "../input.ts";
import { namesUnder, narrows } from "../moves/moves.ts";
import type { ResolvedFormula } from "../resolved/formula.ts";
import { groupedKeys, type Key } from "../resolved/key.ts";
import type { MetricPath } from "./moved-cell.ts";

/** Returns undefined in a total that has nothing to rank. */
export function resolveRank(
  frame: Frame,
  asked: { readonly over?: readonly string[]; readonly direction: Direction },
  path: MetricPath,
  ranked: () => ResolvedFormula,
): ResolvedFormula | undefined {
  const { context, cube, keys, rowCubes, isTotal, outer } = frame;
  if (outer || !path.moves.every(({ move }) => narrows(move)))
    throw badInput(
      `${path.asked} ranks the query's own rows, so it cannot be read at another cell. Rank the metric at that cell instead.`,
    );
  const names = asked.over ?? [];
  listInput(context, names, "over");
  for (const name of names) {
    attributeNamed(context, cube, name, "groupable");
    if (isTotal && !keys.some(({ attribute }) => attribute.name === name)) return undefined;
    groupedKeys(context, cube, keys, name, "ranked over");
  }
  const below = names.flatMap((name) => namesUnder(cube, name));
  // Where a breakdown groups its parent's dimension again, the breakdown's own key is the one ranked over.
  const isRegrouped = ({ attribute }: Key): boolean =>
    keys.some((key) => !key.inherited && key.attribute.name === attribute.name);
  const over = keys.filter((key) =>
    asked.over ? below.includes(key.attribute.name) && !(key.inherited && isRegrouped(key)) : !key.inherited,
  );
  if (isTotal && over.length === 0) return undefined;
  return {
    kind: "rank",
    type: typeNamed("safeInt"),
    keys,
    rowCubes,
    formula: ranked(),
    over,
    descending: asked.direction === "DESC",
  };
}
