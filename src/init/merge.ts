// A three-way merge of a generated file, entry by entry. Whatever the user changed stays as they left it.
import {
  codeOf,
  commentsIn,
  type Item,
  type List,
  normalForm,
  parseSource,
  referencedNames,
  sourceOf,
} from "./source-tree.ts";

/** What was generated last time, what is generated now, and what the user has. */
interface Versions<T> {
  readonly base: T;
  readonly next: T;
  readonly user: T;
}

export interface MergeResult {
  readonly text: string;
  /** The entries that both sides changed, such as "metrics.total". */
  readonly conflicts: readonly string[];
}

function tokensOf(item: Item): string[] {
  return codeOf(item).map((part) => (typeof part === "string" ? part : part.open));
}

function listsOf(item: Item): List[] {
  return codeOf(item).filter((part) => typeof part !== "string");
}

/** What identifies an item in all three versions: a property's name, an argument's position, or a constant's name. */
function keyOf(item: Item, open: string, place: number): string {
  const tokens = tokensOf(item);
  if (open === "(") return `#${place}`;
  if (open === "{") return tokens[1] === ":" ? String(tokens[0]).replaceAll('"', "") : normalForm(item);
  if (open === "[") return normalForm(item);
  if (tokens[0] === "import") return `import ${tokens[1]} ${tokens.at(-1)}`;
  return tokens.includes("const")
    ? String(tokens[tokens.indexOf("const") + 1])
    : tokens[1] === "default"
      ? "default"
      : normalForm(item);
}

function byKey({ open, items }: List): Map<string, Item> {
  const found = new Map<string, Item>();
  for (const [place, item] of items.entries()) {
    const key = keyOf(item, open, place);
    found.set(found.has(key) ? `${key} #${place}` : key, item);
  }
  return found;
}

/** An entry such as `metrics: {…}`, which one version may lack only because it has nothing to put there. */
function isContainer(item: Item): boolean {
  return /^\S+ : (\{|\( => \()$/.test(tokensOf(item).join(" "));
}

function emptied(item: Item): Item {
  const empty = (list: List): List => ({
    ...list,
    items: list.open === "(" ? list.items.filter((inner) => listsOf(inner).length > 0).map(emptied) : [],
  });
  return { ...item, parts: item.parts.map((part) => (typeof part === "string" ? part : empty(part))) };
}

class Merger {
  readonly conflicts: string[] = [];

  list({ base, next, user }: Versions<List>, path: readonly string[]): List {
    const [old, fresh, own] = [byKey(base), byKey(next), byKey(user)];
    const entries: [string, Item][] = [];
    let orphans = "";
    for (const [key, item] of own) {
      const inner = key.startsWith("#") || user.open === "" ? path : [...path, key];
      const merged = this.#item(
        { base: old.get(key), next: fresh.get(key), user: item },
        inner.length > 0 ? inner : [key],
        inner,
      );
      if (merged) entries.push([key, { ...merged, lead: orphans + merged.lead }]);
      // The user's comment outlives the entry that it was on.
      const isOwnComment =
        !merged && commentsIn(item.lead + item.trail) !== commentsIn(`${old.get(key)?.lead}${old.get(key)?.trail}`);
      orphans = merged ? "" : orphans + (isOwnComment ? `${item.lead.trimEnd()}${item.trail}\n` : "");
    }
    const indent = /\n[ \t]*$/.exec(user.items[0]?.lead ?? "")?.[0];
    const keys = [...fresh.keys()];
    for (const [key, item] of fresh) {
      if (old.has(key) || own.has(key)) continue;
      const before = keys.slice(0, keys.indexOf(key)).findLast((other) => entries.some(([known]) => known === other));
      const lead =
        user.open === ""
          ? item.lead || "\n"
          : indent
            ? item.lead.replace(/\n[ \t]*/g, indent).replace(/^ ?$/, indent)
            : item.lead.includes("//")
              ? item.lead
              : " ";
      entries.splice(entries.findIndex(([known]) => known === before) + 1, 0, [key, { ...item, lead }]);
    }
    // An item with a new neighbour needs a line break where it would run into that statement, or into a `//` comment.
    const ownKeys = [...own.keys()];
    const items = entries.map(([key, item], place) => {
      const [previousKey, previous] = entries[place - 1] ?? [];
      const isJoined = previous && previousKey !== ownKeys[ownKeys.indexOf(key) - 1] && !item.lead.includes("\n");
      return isJoined && (user.open === "" || previous.trail.includes("//"))
        ? { ...item, lead: `\n${item.lead}` }
        : item;
    });
    return { ...user, items, tail: orphans + user.tail, hasLastComma: user.hasLastComma && items.length > 0 };
  }

  /** Returns undefined for an item that is to be removed. */
  #item(
    { base, next, user }: Versions<Item | undefined> & { readonly user: Item },
    name: readonly string[],
    path: readonly string[],
  ): Item | undefined {
    const [old, fresh, own] = [base, next, user].map((item) => item && normalForm(item));
    if (old === fresh || own === fresh) return user;
    if (own === old && !next) return undefined;
    const model = base ?? next ?? user;
    const [from, to] = [base, next].map((item) => item ?? (isContainer(model) ? emptied(model) : undefined));
    const isAlike =
      from && to && String(tokensOf(from)) === String(tokensOf(to)) && listsOf(user).length === listsOf(to).length;
    // Merging inside the item keeps the user's layout, even where they changed nothing else.
    // Generated code with no object in it, such as `sum(sale.tax)`, is simply replaced.
    if (
      isAlike &&
      listsOf(user).every(({ open }, index) => open === listsOf(to)[index]?.open) &&
      (own !== old || normalForm(to).includes("{"))
    ) {
      const [lists, olds, news] = [listsOf(user), listsOf(from), listsOf(to)];
      const parts = user.parts.map((part) => {
        const [was, now] = typeof part === "string" ? [] : [olds[lists.indexOf(part)], news[lists.indexOf(part)]];
        return typeof part !== "string" && was && now ? this.list({ base: was, next: now, user: part }, path) : part;
      });
      return { ...user, parts };
    }
    if (own === old && next) return { ...user, parts: next.parts };
    this.conflicts.push(name.join("."));
    return user;
  }
}

/** Restores each named import that the merged code uses, whichever side dropped it. */
function withImportsFixed(next: List, user: List, merged: List): List {
  const isNamed = (key: string): boolean => key.startsWith("import { ");
  const [fresh, own, all] = [byKey(next), byKey(user), byKey(merged)];
  const used = referencedNames(sourceOf(merged));
  const namesIn = (item?: Item): readonly Item[] => (item ? (listsOf(item)[0]?.items ?? []) : []);
  const localName = (item: Item): string => String(tokensOf(item).at(-1));
  const isUsed = (item: Item): boolean => used.has(localName(item));
  const lost = [...new Map([...fresh, ...own])].filter(
    ([key, item]) => isNamed(key) && !all.has(key) && namesIn(item).some(isUsed),
  );
  const items = [...lost.map(([key, item]): [string, Item] => [key, { ...item, lead: "", trail: "\n" }]), ...all].map(
    ([key, item]) => {
      const [list] = listsOf(item);
      if (!isNamed(key) || !list) return item;
      const isMissing = (name: Item): boolean =>
        isUsed(name) && !list.items.some((other) => localName(other) === localName(name));
      const known = [own, fresh].flatMap((version) => namesIn(version.get(key)));
      const missing = [
        ...new Map(
          known.filter(isMissing).map((name) => [localName(name), { ...name, lead: " ", trail: "" }]),
        ).values(),
      ];
      return {
        ...item,
        parts: item.parts.map((part) => (part === list ? { ...list, items: [...list.items, ...missing] } : part)),
      };
    },
  );
  return { ...merged, items };
}

export function mergeSource(texts: Versions<string>): MergeResult {
  const plain = texts.user.replaceAll("\r\n", "\n");
  const asUsers = (text: string): string => (plain === texts.user ? text : text.replaceAll("\n", "\r\n"));
  if (texts.base === texts.next) return { text: texts.user, conflicts: [] };
  if (plain === texts.base) return { text: asUsers(texts.next), conflicts: [] };
  const [base, next, user] = [parseSource(texts.base), parseSource(texts.next), parseSource(plain)];
  const merger = new Merger();
  const merged = withImportsFixed(next, user, merger.list({ base, next, user }, []));
  return { text: asUsers(sourceOf(merged)), conflicts: merger.conflicts };
}

/** True if the two differ in more than their layout. A file with a syntax error has been edited. */
export function isEdited(base: string, user: string): boolean {
  const whole = (text: string): string => normalForm({ lead: "", trail: "", parts: [parseSource(text)] });
  try {
    return base !== user && whole(base) !== whole(user);
  } catch (error) {
    if (error instanceof SyntaxError) return true;
    throw error;
  }
}
