// What one caller may ask about, and how to find it by name or by words.

import { LRUCache } from "lru-cache";
import MiniSearch from "minisearch";
import pluralize from "pluralize";
import { badInput, quoted } from "../common/errors.ts";
import { nearestNames } from "../common/nearest.ts";
import { named } from "../common/report/where.ts";
import { type CubeMeta, type Meta, metaOf } from "../inspect/meta.ts";
import type { QueryLoader } from "../load/loader.ts";
import type { Model } from "../model/types.ts";

export interface Entry {
  readonly id: number;
  readonly cube: string;
  readonly kind: "cube" | "metric" | "dimension" | "segment";
  readonly name: string;
  readonly title: string;
  readonly description?: string;
}

function entriesOf({ cubes }: Meta): Entry[] {
  const entries = cubes.flatMap((cube) => {
    const dimensions = cube.dimensions.filter(({ timeDimension }) => !timeDimension);
    const kinds = [
      ["cube", [cube]],
      ["metric", cube.metrics],
      ["dimension", dimensions],
      ["segment", cube.segments],
    ] as const;
    return kinds.flatMap(([kind, members]) =>
      members.map(({ name, title, description }) => ({ cube: cube.name, kind, name, title, description })),
    );
  });
  return entries.map((entry, id) => ({ ...entry, id }));
}

const STOP_WORDS: ReadonlySet<string> = new Set(
  "a an and by do each for how in is many much of per the to we what".split(" "),
);

function termOf(word: string): string | null {
  const lower = word.toLowerCase();
  return STOP_WORDS.has(lower) ? null : pluralize.singular(lower);
}

class Directory {
  readonly meta: Meta;
  #search?: { entries: Entry[]; index: MiniSearch<Entry> };

  constructor(meta: Meta) {
    this.meta = meta;
  }

  cube(name: string): CubeMeta {
    return memberCalled(this.meta.cubes, name, "cube", "find_members lists them.");
  }

  /** Each entry with its score for each word that it matches. "revenue" beats "revenue growth", whatever their descriptions. */
  matches(words: string): { entry: Entry; word: string; score: number }[] {
    this.#search ??= this.#indexed();
    const { entries, index } = this.#search;
    return [...new Set(wordsIn(words))].flatMap((word) =>
      index
        .search(word)
        .flatMap(({ id, score }) =>
          entries.slice(id, id + 1).map((entry) => ({ entry, word, score: score / wordsIn(entry.name).length })),
        ),
    );
  }

  #indexed(): { entries: Entry[]; index: MiniSearch<Entry> } {
    const entries = entriesOf(this.meta);
    const index = new MiniSearch<Entry>({
      fields: ["name", "title", "description"],
      tokenize: wordsIn,
      processTerm: termOf,
      searchOptions: { prefix: (term) => term.length > 3, fuzzy: 0.2, boost: { name: 2, title: 2 } },
    });
    index.addAll(entries);
    return { entries, index };
  }
}

function wordsIn(text: string): string[] {
  return text.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, " ").match(/[\p{L}\p{N}]+/gu) ?? [];
}

const directories: WeakMap<Model, LRUCache<string, Directory>> = new WeakMap();

/** Roles alone decide what a caller is offered. */
export function directoryOf({ context }: QueryLoader): Directory {
  const byRoles = directories.get(context.model) ?? new LRUCache({ max: 10 });
  const roles = JSON.stringify(context.caller.roles?.toSorted() ?? []);
  const directory = byRoles.get(roles) ?? new Directory(metaOf(context));
  directories.set(context.model, byRoles.set(roles, directory));
  return directory;
}

/** A member that is closed to the caller gets the same error as an unknown one, so that no hint gives it away. */
export function memberCalled<M extends { readonly name: string }>(
  members: readonly M[],
  name: string,
  kind: string,
  fix = "describe_cube lists them.",
): M {
  const found = named(members, name);
  if (found) return found;
  const nearest = nearestNames(
    name,
    members.map((member) => member.name),
    5,
  );
  throw badInput(
    `There is no ${kind} ${quoted(name)}. ${nearest.length > 0 ? `The nearest are ${nearest.join(", ")}. ` : ""}${fix}`,
  );
}
