import anyAscii from "any-ascii";
import pluralize from "pluralize";
import { capitalised, upperSnake } from "../common/names.ts";

export function wordsOf(name: string): string[] {
  return upperSnake(anyAscii(name).replaceAll("'", ""))
    .toLowerCase()
    .split(/[^a-z\d]+/)
    .filter(Boolean);
}

export function camel(words: readonly string[], ifEmpty = "unnamed"): string {
  const name = words.map((word, index) => (index === 0 ? word : capitalised(word))).join("") || ifEmpty;
  return /^\d/.test(name) ? `_${name}` : name;
}

/** Words that the inflector would spoil: nobody calls a row of `data` a datum. */
const INVARIANT = /^(.*data|media|.*status|.*ss|sms|gps|dns|os|.s)$/;

export function singular(words: readonly string[]): string[] {
  return words.map((word, index) =>
    index < words.length - 1 || INVARIANT.test(word) ? word : pluralize.singular(word) || word,
  );
}

export function pluralName(name: string): string {
  const words = wordsOf(name);
  const plural = camel(words.map((word, index) => (index < words.length - 1 ? word : pluralize.plural(word))));
  return plural.toLowerCase() === name.toLowerCase() ? `${name}List` : plural;
}

/** Hands out names that differ even as enum values. */
export class Namespace {
  readonly #taken: Set<string>;

  constructor(reserved: readonly string[] = []) {
    this.#taken = new Set(reserved.map(upperSnake));
  }

  reserve(name: string): void {
    this.#taken.add(upperSnake(name));
  }

  /** The first free choice, or else the first with a number. `family` gives the names that must be free too, such as `paidMonth` for `paid`. */
  take(choices: readonly string[], family: (name: string) => readonly string[] = (name) => [name]): string {
    const isFree = (name: string): boolean => family(name).every((member) => !this.#taken.has(upperSnake(member)));
    let name = choices.find(isFree);
    for (let count = 2; name === undefined; count += 1) name = [`${choices[0]}${count}`].find(isFree);
    for (const member of family(name)) this.#taken.add(upperSnake(member));
    return name;
  }
}

/** What a variable in a generated file cannot be called. */
export const JS_WORDS: readonly string[] =
  `arguments await break case catch class const continue debugger default delete do else enum eval export extends false finally for
  function if implements import in instanceof interface let new null package private protected public return static super switch this
  throw true try typeof undefined var void while with yield exports module require`.split(/\s+/);

/** A name's words with spaces between them, for patterns to match. */
export function phraseOf(name: string): string {
  return wordsOf(name).join(" ");
}

/** Matches a phrase that has one of these words or phrases, which are separated by commas. Each may be a pattern. */
export function hasWord(list: string): RegExp {
  return new RegExp(`(^| )(${list.trim().split(/,\s*/).join("|")})( |$)`);
}

/** Matches a phrase that ends with one of these words or phrases, listed as for `hasWord`. */
export function endsWithWord(list: string): RegExp {
  return new RegExp(`(^| )(${list.trim().split(/,\s*/).join("|")})$`);
}
