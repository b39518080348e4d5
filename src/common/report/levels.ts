import { named } from "./where.ts";

interface Level {
  readonly name: string;
  readonly hierarchy?: string | null;
}

/** As much of a cube's `meta` as its hierarchies need. */
interface Levelled<Dimension> {
  readonly dimensions: readonly Dimension[];
  readonly hierarchies: readonly { readonly name: string; readonly levels: readonly string[] }[];
}

export function allNamed<M extends { readonly name: string }>(members: readonly M[], names: readonly string[]): M[] {
  return names.flatMap((name) => named(members, name) ?? []);
}

/** A hierarchy's levels, or the dimension alone. */
export function levelsOf(cube: Levelled<Level>, { name, hierarchy }: Level): readonly string[] {
  return named(cube.hierarchies, hierarchy)?.levels ?? [name];
}

/** The dimensions that grouping by these gives: a level brings its ancestors. */
export function withAncestors<Dimension extends Level>(
  cube: Levelled<Dimension>,
  names: readonly string[],
): Dimension[] {
  const all = allNamed(cube.dimensions, names).flatMap((dimension) => {
    const levels = levelsOf(cube, dimension);
    return levels.slice(0, levels.indexOf(dimension.name) + 1);
  });
  return allNamed(cube.dimensions, [...new Set(all)]);
}
