// The dimensions, metrics and segments that a careful analyst would give a table's cube.

import { PARTS, PERIODS } from "../common/periods.ts";
import { CUBE_KEYWORDS } from "../model/declare/cube.ts";
import {
  columnsWithRole,
  deletionMark,
  isCents,
  isMoney,
  NUMBER_KINDS,
  priceAndQuantity,
  timesOf,
  worthOfCategory,
} from "./column-roles.ts";
import { isLookup } from "./importance.ts";
import type { CubeMember } from "./lock.ts";
import { JS_WORDS, Namespace, phraseOf } from "./naming.ts";
import type { OutlineColumn, OutlineEntity } from "./outline.ts";
import { type ColumnPath, type Parent, parentCategories, parentsOf, parentTime, pathName } from "./parent-columns.ts";
import { type Code, call, object, print, text } from "./printer.ts";
import type { Relations } from "./relations.ts";

export const CUBE_IMPORTS: readonly string[] = ["avg", "count", "cube", "dimension", "multiply", "segment", "sum"];

/** How many of each a cube gets at most. */
const FULL = { times: 3, categories: 12, unknown: 6, parents: 10, numbers: 12, counted: 2, averages: 4 };
const BASIC = { times: 1, categories: 3, unknown: 1, parents: 0, numbers: 1, counted: 0, averages: 0 };

const TIME_SUFFIXES: readonly string[] = [
  "",
  ...[...Object.values(PERIODS).filter(({ isFiscal }) => !isFiscal), ...Object.values(PARTS)]
    .filter(({ isOptional }) => !isOptional)
    .map(({ suffix }) => suffix),
];

interface Proposal extends Omit<CubeMember, "name"> {
  /** The names to try, best first. */
  readonly names: readonly string[];
}

/** The parameter's name in the cube's function, as in `(sale) => ({ … })`. */
export function rowName({ name }: OutlineEntity): string {
  return [...JS_WORDS, ...CUBE_IMPORTS, "db", "sql"].includes(name) ? "row" : name;
}

/** Prints a member's code at its indent in a cube's file, leaving room for the member's name. */
function printMember(code: Code): string {
  return print(code, "    ", 100);
}

class Proposals {
  readonly #entity: OutlineEntity;
  readonly #parents: readonly Parent[];
  readonly #directParents: readonly Parent[];
  readonly #limits: typeof FULL;

  constructor(entity: OutlineEntity, relations: Relations, isBasic: boolean) {
    this.#entity = entity;
    this.#parents = parentsOf(entity, relations);
    this.#directParents = this.#parents.filter(({ steps }) => steps.length === 1);
    this.#limits = isBasic ? BASIC : FULL;
  }

  all(): Proposal[] {
    return [...this.#dimensions(), ...this.#metrics(), ...this.#segments()];
  }

  #code(path: ColumnPath): string {
    return [rowName(this.#entity), ...path].join(".");
  }

  #own({ key, comment }: OutlineColumn, isTime = false): Proposal {
    const code = comment
      ? printMember(call("dimension", this.#code([key]), object({ description: text(comment) })))
      : this.#code([key]);
    return { section: "dimensions", names: [key, `${key}Value`], code, reads: [key], isTime };
  }

  #reached(path: ColumnPath, names: readonly string[], isTime = false): Proposal {
    return { section: "dimensions", names, code: this.#code(path), reads: [path.join(".")], isTime };
  }

  #dimensions(): Proposal[] {
    const [entity, limits] = [this.#entity, this.#limits];
    const worth = (column: OutlineColumn): number => worthOfCategory(entity, column);
    const categories = columnsWithRole(entity, "category")
      .filter((column) => column !== entity.label)
      .sort((left, right) => worth(right) - worth(left))
      .filter((column, place) => place < (worth(column) > 0 ? limits.categories : limits.unknown));
    // A column such as `customerCountry` is taken for a copy of `customer.country`.
    const isCopied = (path: ColumnPath): boolean => categories.some(({ key }) => key === pathName(path));
    const dated = limits === FULL ? parentTime(entity, this.#parents) : undefined;
    return [
      ...(dated ? [this.#reached(dated, [pathName(dated)], true)] : []),
      ...timesOf(entity)
        .slice(0, limits.times)
        .map((column) => this.#own(column, true)),
      ...[...categories, entity.label ?? []].flat().map((column) => this.#own(column)),
      ...this.#directParents.map(({ steps }) => this.#reached(steps, [steps.join(), `${steps}Record`])),
      ...(limits === FULL ? parentCategories(this.#parents, limits.parents) : [])
        .filter((path) => !isCopied(path))
        .map((path) => this.#reached(path, [pathName(path)])),
    ];
  }

  /** Where the rows have currencies of their own, no single currency symbol is right. */
  #moneyOptions(description?: string, isCents = false): Code {
    const currencyOf = ({ columns }: OutlineEntity): string | undefined =>
      columns.find(({ name }) => /(^| )currency( code| id)?$/.test(phraseOf(name)))?.key;
    // A line is in the currency of its order.
    const [currency] = [{ entity: this.#entity, steps: [] }, ...this.#directParents].flatMap(({ entity, steps }) => {
      const key = currencyOf(entity);
      return key ? [[...steps, key].join(".")] : [];
    });
    const warning = currency && `It mixes currencies, unless you group or filter by ${currency}.`;
    const both = [description, warning].filter(Boolean).join(" ");
    return object({
      format: isCents ? undefined : currency ? '{ style: "number", decimals: 2 }' : '"currency"',
      description: both ? text(both) : undefined,
    });
  }

  #aggregate(fn: "sum" | "avg", column: OutlineColumn): Proposal[] {
    const [{ key }, suffix] = [column, fn === "sum" ? "Sum" : "Avg"];
    const plain = call(fn, this.#code([key]), ...(isMoney(column) ? [this.#moneyOptions()] : []));
    const metric = (name: string, code: Code): Proposal => ({
      section: "metrics",
      names: [name + suffix],
      code: printMember(code),
      reads: [key],
    });
    if (!isCents(column)) return [metric(key, plain)];
    return [
      metric(key.replace(/_?cents$/i, ""), call("multiply", plain, "0.01", this.#moneyOptions())),
      metric(key, call(fn, this.#code([key]), this.#moneyOptions("In cents, as stored.", true))),
    ];
  }

  #grossAmount(): Proposal[] {
    const [price, quantity] = priceAndQuantity(this.#entity) ?? [];
    if (!price || !quantity) return [];
    // Times a whole number, a real of 9.8 would become 9.80000019.
    const exact = (column: OutlineColumn): string =>
      `\${${this.#code([column.key])}}${column.kind === "float" ? "::text::numeric" : column === price && column.kind !== "decimal" ? "::numeric" : ""}`;
    const description = "Price times quantity, before any discount or tax.";
    const options =
      isMoney(price) || isCents(price) ? this.#moneyOptions(description) : object({ description: text(description) });
    const code = printMember(
      call("sum", `sql\`${exact(price)} * ${exact(quantity)}${isCents(price) ? " * 0.01" : ""}\``, options),
    );
    return [{ section: "metrics", names: ["grossAmount"], code, reads: [price.key, quantity.key] }];
  }

  #metrics(): Proposal[] {
    const [entity, limits] = [this.#entity, this.#limits];
    const isWorth = (column: OutlineColumn): boolean => isMoney(column) || isCents(column);
    const levels = columnsWithRole(entity, "level");
    // With no quantity beside it, the price of something that happened is what was paid.
    const isPaid = ({ name }: OutlineColumn): boolean =>
      /^(total )?price( cents)?$/.test(phraseOf(name)) &&
      (/total/.test(phraseOf(name)) || (!priceAndQuantity(entity) && !entity.label && entity.links.length > 0));
    const amounts = [...columnsWithRole(entity, "amount"), ...levels.filter(isPaid)].sort(
      (left, right) => Number(isWorth(right)) - Number(isWorth(left)),
    );
    const numbers = [...new Set([...amounts, ...levels])].slice(0, limits.numbers);
    const sums = (columns: readonly OutlineColumn[]): Proposal[] =>
      columns.filter((column) => amounts.includes(column)).flatMap((column) => this.#aggregate("sum", column));
    const counted = this.#directParents
      .filter((parent) => parent.entity !== entity && !isLookup(parent.entity))
      .slice(0, limits.counted);
    return [
      ...this.#grossAmount(),
      ...sums(numbers.filter(isWorth)),
      { section: "metrics", names: ["count"], code: "count()", reads: [] },
      ...sums(numbers.filter((column) => !isWorth(column))),
      ...counted.map(
        ({ steps }): Proposal => ({
          section: "metrics",
          names: [`${steps}Count`],
          code: `count(${this.#code(steps)})`,
          reads: [steps.join()],
        }),
      ),
      ...numbers
        .filter((column, place) => place < limits.averages || !amounts.includes(column))
        .flatMap((column) => this.#aggregate("avg", column)),
    ];
  }

  /** The lines of a deleted order are as good as deleted too. */
  #segments(): Proposal[] {
    const near = this.#limits === FULL ? this.#directParents : [];
    return [{ entity: this.#entity, steps: [] }, ...near].flatMap(({ entity, steps }): Proposal[] => {
      const mark = deletionMark(entity);
      if (!mark) return [];
      const path = [...steps, mark.key];
      const code = `segment(sql\`\${${this.#code(path)}} is ${mark.kind === "boolean" ? "not true" : "null"}\`)`;
      const comment = `Rows marked by ${[...steps, mark.name].join(".")} still count in every metric, unless a query asks for this segment.`;
      const name = steps.length > 0 ? `${steps}NotDeleted` : "notDeleted";
      return [{ section: "segments", names: [name], code, comment, reads: [path.join(".")] }];
    });
  }
}

/** Whether a path still leads to a relation, or to a column that may be shown. */
function leadsSomewhere(entity: OutlineEntity, relations: Relations, [step, ...rest]: readonly string[]): boolean {
  const parent = relations.get(entity)?.find(({ name }) => name === step)?.link?.parent;
  if (parent) return rest.length === 0 || leadsSomewhere(parent, relations, rest);
  return rest.length === 0 && entity.columns.some(({ key, isSecret }) => key === step && !isSecret);
}

/** Clients rely on the members of an earlier run, so those stay while their columns do. Only new columns and relations add more. */
export function cubeMembers(entity: OutlineEntity, relations: Relations, isBasic: boolean): CubeMember[] {
  const { locked } = entity;
  const retyped = entity.columns
    .filter(({ key, kind }) => locked?.kinds.some(([known, was]) => known === key && familyOf(was) !== familyOf(kind)))
    .map(({ key }) => key);
  const kept = (locked?.members ?? []).filter(({ reads }) =>
    reads.every((path) => leadsSomewhere(entity, relations, path.split(".")) && !retyped.includes(path)),
  );
  const old = new Set(
    [...(locked?.keys ?? []), ...(locked?.relations ?? [])]
      .map(([, name]) => name)
      .filter((name) => !retyped.includes(name)),
  );
  const isNew = ({ reads }: Proposal): boolean => !locked || reads.some((path) => !old.has(path.split(".")[0] ?? ""));
  const proposals = new Proposals(entity, relations, isBasic).all().filter(isNew);
  // A client's cache would take a field named id for the row's identity.
  const names = new Namespace([...CUBE_KEYWORDS, "id", "count"]);
  const family =
    (isTime = false) =>
    (name: string): string[] =>
      isTime ? TIME_SUFFIXES.map((suffix) => name + suffix) : [name];
  for (const { name, isTime } of kept) for (const taken of family(isTime)(name)) names.reserve(taken);
  // Plain columns choose first: a time takes eleven names, and `birthYear` must not lose its own to `birth`.
  const priorityOf = ({ section, reads, isTime }: Proposal): number =>
    reads.some((path) => path.includes(".")) ? 3 : section === "metrics" ? 2 : Number(isTime ?? false);
  const named = new Map(
    proposals
      .toSorted((left, right) => priorityOf(left) - priorityOf(right))
      .map((one) => [
        one,
        one.reads.length === 0 || one.section === "segments" ? one.names[0] : names.take(one.names, family(one.isTime)),
      ]),
  );
  return [
    ...kept,
    ...proposals.map((one) => ({
      section: one.section,
      name: named.get(one) ?? "",
      code: one.code,
      comment: one.comment,
      reads: one.reads,
      isTime: one.isTime || undefined,
    })),
  ];
}

/** A column that changes within its family keeps its members. */
function familyOf(kind: string): string {
  if (NUMBER_KINDS.includes(kind)) return "number";
  if (kind.startsWith("timestamp") || kind === "date") return "time";
  return kind === "enum" ? "text" : kind;
}
