import { z } from "zod";
import { ifAny } from "../common/collections.ts";
import { directoryOf, type Entry } from "./directory.ts";
import { defineTool, type Tool, type ToolAnswer, truncated } from "./tool.ts";

const MAX_CUBES = 8;
const MAX_MEMBERS = 12;
const MAX_LISTED = 60;

/** A cube that is named for a word is likelier to be meant than one that only refers to it. */
const WEIGHTS: Readonly<Record<Entry["kind"], number>> = { cube: 3, metric: 1.5, dimension: 1, segment: 1 };

interface Found {
  readonly byWord: Map<string, number>;
  readonly members: Map<Entry, number>;
}

function bestFirst<T>(scored: Iterable<readonly [T, number]>): T[] {
  return [...scored].sort(([, left], [, right]) => right - left).map(([item]) => item);
}

function summaryOf({ name, description }: Pick<Entry, "name" | "description">): ToolAnswer {
  return { name, description: description && truncated(description, 120) };
}

export const findMembers: Tool = defineTool({
  name: "find_members",
  title: "Find cubes, metrics and dimensions",
  description:
    "Start here. Finds the cubes (tables of facts), metrics (numbers) and dimensions (things to group and filter by) whose names or descriptions match some words. With no words, it lists the cubes.",
  input: z.strictObject({ words: z.string().max(200).optional().describe('Such as "revenue by country".') }),
  answer({ words = "" }, { loader }) {
    const directory = directoryOf(loader);
    const found = new Map<string, Found>();
    for (const { entry, word, score } of directory.matches(words)) {
      const { byWord, members }: Found = found.get(entry.cube) ?? { byWord: new Map(), members: new Map() };
      byWord.set(word, Math.max(byWord.get(word) ?? 0, score * WEIGHTS[entry.kind]));
      if (entry.kind !== "cube") members.set(entry, (members.get(entry) ?? 0) + score);
      found.set(entry.cube, { byWord, members });
    }
    if (found.size === 0) {
      const { cubes } = directory.meta;
      return {
        note: words.trim() === "" ? undefined : "Nothing matches these words. These are the cubes.",
        cubes: cubes
          .toSorted((left, right) => Number(left.isBasic) - Number(right.isBasic))
          .slice(0, MAX_LISTED)
          .map(summaryOf),
        cubeCount: cubes.length,
        isCutShort: cubes.length > MAX_LISTED,
      };
    }
    const scoreOf = ({ byWord }: Found): number =>
      byWord.size * [...byWord.values()].reduce((sum, own) => sum + own, 0);
    const best = bestFirst([...found].map((pair) => [pair, scoreOf(pair[1])] as const)).slice(0, MAX_CUBES);
    const cubes = best.map(([name, { members }]) => {
      const shown = bestFirst(members).slice(0, MAX_MEMBERS);
      const ofKind = (wanted: Entry["kind"]): readonly ToolAnswer[] | undefined =>
        ifAny(shown.filter(({ kind }) => kind === wanted).map(summaryOf));
      return {
        ...summaryOf(directory.cube(name)),
        metrics: ofKind("metric"),
        dimensions: ofKind("dimension"),
        segments: ofKind("segment"),
      };
    });
    const isCutShort = found.size > MAX_CUBES || best.some(([, { members }]) => members.size > MAX_MEMBERS);
    return { cubes, cubeCount: found.size, isCutShort };
  },
});
