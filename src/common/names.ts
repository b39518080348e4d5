import { ModelError } from "./errors.ts";

/** Keys that every filter object has. */
export const FILTER_KEYWORDS: readonly string[] = ["and", "or", "not"];

/** The keys of a field's filter that name another field, each with the comparison that it makes. */
export const FIELD_COMPARISONS = {
  eqField: "=",
  neField: "=",
  gtField: ">",
  gteField: ">=",
  ltField: "<",
  lteField: "<=",
} as const;

export function isGraphQLName(name: string): boolean {
  return /^[A-Za-z_]\w*$/.test(name) && !name.startsWith("__");
}

export function checkName(name: string): void {
  if (isGraphQLName(name)) return;
  throw new ModelError(`"${name}" is not a GraphQL name. Use letters, digits and _, and start with a letter.`);
}

function separated(name: string, separator: string): string {
  return name.replace(/([a-z\d])([A-Z])/g, `$1${separator}$2`).replace(/([A-Z])([A-Z][a-z])/g, `$1${separator}$2`);
}

export function upperSnake(name: string): string {
  return separated(name, "_").toUpperCase();
}

export function capitalised(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

export function titleOf(name: string): string {
  return capitalised(separated(name, " ").replaceAll("_", " ").toLowerCase().trim());
}

export function pluralOf(name: string): string {
  if (/[^aeiou]y$/.test(name)) return `${name.slice(0, -1)}ies`;
  return /(s|x|z|ch|sh)$/.test(name) ? `${name}es` : `${name}s`;
}

/** One namespace. Two claims on a name, or on its enum form, are a model error. */
export class Names {
  readonly #owners: Map<string, string> = new Map();
  readonly #spell: (name: string) => string;

  constructor(reserved: readonly string[] = [], spell: (name: string) => string = upperSnake) {
    this.#spell = spell;
    for (const name of reserved) this.#owners.set(spell(name), `the built-in "${name}"`);
  }

  claim(name: string, owner: string): void {
    checkName(name);
    const spelling = this.#spell(name);
    const rival = this.#owners.get(spelling);
    if (rival) throw new ModelError(`${owner} and ${rival} both take the name ${spelling}. Rename one.`);
    this.#owners.set(spelling, owner);
  }
}

/** A GraphQL enum value for each label. Labels that are names already keep theirs. */
export function enumValueNames(labels: readonly string[]): string[] {
  const usable = (label: string): boolean => isGraphQLName(label) && !["true", "false", "null"].includes(label);
  const taken = new Set(labels.filter(usable));
  return labels.map((label) => {
    if (usable(label)) return label;
    const letters = label
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .replace(/\W+/g, "_")
      .replace(/^_+|_+$/g, "");
    const stem = usable(letters) ? letters : `_${letters || "value"}`;
    let name = stem;
    for (let count = 2; taken.has(name); count += 1) name = `${stem}_${count}`;
    taken.add(name);
    return name;
  });
}

/** PostgreSQL cuts a name at 63 bytes. This leaves room for a suffix that tells two such names apart. */
const LONGEST_SQL_STEM = 48;

/** A name for a step or column of the SQL, which needs no quotes: "unitPrice" becomes "unit_price". */
export function sqlStem(name: string): string {
  const words =
    separated(name, "_")
      .toLowerCase()
      .match(/[a-z\d]+/g) ?? [];
  return words
    .join("_")
    .slice(0, LONGEST_SQL_STEM)
    .replace(/^(?=\d|$)/, "n");
}

/** The first of `name`, `name_2`, `name_3` and so on that is not taken. It is taken from then on. */
export function claimFree(taken: Set<string>, name: string): string {
  let free = name;
  for (let count = 2; taken.has(free); count += 1) free = `${name}_${count}`;
  taken.add(free);
  return free;
}

/** A field whose name the global id has taken is read under another: `id` becomes `databaseId`. */
export function outputName(field: string, globalId: string | null | undefined): string {
  return field === globalId ? `database${capitalised(field)}` : field;
}
