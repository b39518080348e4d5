import { namesIn } from "../../common/collections.ts";
import { ModelError } from "../../common/errors.ts";
import { type OptionalPart, PARTS, type PartSuffix } from "../../common/periods.ts";
import { timeZoneNamed } from "../../common/time-zone.ts";
import { derived, toExpression } from "../expression.ts";
import type { Dimension, Entity, Expression, FactCube, Hierarchy, Metric } from "../types.ts";
import { isNumeric, isTemporal, type Kind, type TypeName, typeNamed } from "../value-type.ts";
import { type CalendarDeclaration, isCalendarDeclaration } from "./calendar.ts";
import { DESCRIPTION_OPTIONS, type Description, described } from "./described.ts";
import type { DeclaredKind } from "./field.ts";
import { type EntityPath, type FieldPath, isEntityPath } from "./path.ts";
import type { Input, KindOf, ValueOf } from "./path-types.ts";
import {
  checkOptions,
  checkValue,
  choiceOf,
  either,
  FLAG,
  INPUT,
  listOf,
  NUMBER,
  PLAIN_VALUE,
  recordOf,
  TEXT,
  type Validators,
  validator,
} from "./validators.ts";

export const DIMENSION: unique symbol = Symbol.for("cuboid.dimension");

/** The other members of the cube that is being built. */
export interface DimensionContext {
  dimensionNamed(name: string): Dimension;
  metrics(): ReadonlyMap<string, Metric>;
  /** Call this only after the cube is built. */
  cube(): FactCube;
}

export interface DimensionSettings {
  readonly read: EntityPath | ((root: Entity, context: DimensionContext) => Expression);
  readonly options: Pick<DimensionOptions, keyof Description | "order"> &
    Pick<TimeOptions, "fiscalYearStart" | "parts" | "seconds" | "calendar">;
  readonly hierarchy?: Hierarchy;
  /** The options that its kind of dimension takes. @internal */
  readonly validators?: Validators<Description>;
}

/** What the library knows of a dimension at compile time. */
export type DimensionShape =
  | { readonly kind: Kind; readonly value: unknown; readonly fiscal?: boolean }
  | { readonly graph: unknown; readonly entity: unknown };

/** What `dimension()`, `time()`, `bands()` and the like return. It goes into a cube's `dimensions`. */
export interface DimensionDeclaration<Shape = DimensionShape> {
  readonly [DIMENSION]: DimensionSettings & { readonly shape?: Shape };
}

export type DimensionInput = Input | EntityPath | DimensionDeclaration<unknown>;

type ValueShape<K extends Kind> = { kind: K; value: ValueOf<K> | null };

export type ShapeOfDimension<D> =
  D extends DimensionDeclaration<infer Shape>
    ? Shape
    : D extends EntityPath<infer G, infer N>
      ? { graph: G; entity: N }
      : ValueShape<KindOf<D, "text">>;

export interface DimensionOptions<T extends TypeName = TypeName> extends Description {
  readonly type?: T;
  /** The dimension's own order: a list of the values that come first, or another value of the same row. */
  readonly order?: readonly (string | number | boolean | null)[] | Input;
}

const DIMENSION_OPTIONS: Validators<DimensionOptions> = {
  ...DESCRIPTION_OPTIONS,
  type: TEXT,
  order: either(listOf(PLAIN_VALUE, "a list of values"), INPUT),
};

export function declareDimension<Shape>(
  read: DimensionSettings["read"],
  options: DimensionSettings["options"],
  validators?: Validators<Description>,
): DimensionDeclaration<Shape> {
  return { [DIMENSION]: { read, options, validators } };
}

function isDeclared(input: DimensionInput): input is DimensionDeclaration<unknown> {
  return typeof input === "object" && input !== null && DIMENSION in input;
}

function valueDeclared(input: DimensionDeclaration<unknown>, root: Entity, context: DimensionContext): Expression {
  const { read, options, validators = DESCRIPTION_OPTIONS } = input[DIMENSION];
  checkOptions(options, validators);
  if (typeof read !== "function") throw new ModelError("Bands cut a number, not a record. Give them a numeric field.");
  const value = read(root, context);
  return options.roles ? { ...value, fields: [...(value.fields ?? []), described("band", options)] } : value;
}

function declaredTwice(): never {
  throw new ModelError("It wraps a declared dimension in dimension(). Give the options to the inner one.");
}

export function settingsOf(input: DimensionInput, options: DimensionOptions = {}): DimensionSettings {
  if (isDeclared(input))
    return Object.keys(options).length === 0 ? input[DIMENSION] : { read: declaredTwice, options: {} };
  const read = isEntityPath(input) ? input : (root: Entity): Expression => toExpression(root, input, options.type);
  return { read, options, validators: DIMENSION_OPTIONS };
}

/**
 * A dimension with a description, or SQL with a type (text unless stated). A bare path needs no wrapping.
 *
 * @example
 * genre: dimension(line.track.genre.name, { description: "The kind of music." })
 */
export function dimension<I extends Input | EntityPath, T extends TypeName = never>(
  input: I,
  options: DimensionOptions<T> = {},
): DimensionDeclaration<[T] extends [never] ? ShapeOfDimension<I> : ValueShape<T>> {
  return { [DIMENSION]: settingsOf(input, options) };
}

export interface TimeOptions extends Omit<DimensionOptions<"date" | "timestamp" | "timestamptz">, "order"> {
  /** The zone that a plain `timestamp` or `date` was recorded in. Naming it makes `timeZone` apply. */
  readonly zone?: string;
  /** The month, 1 to 12, in which the fiscal year starts. Adds `…FiscalYear` and `…FiscalQuarter`. */
  readonly fiscalYearStart?: number;
  /** More parts to group and filter by, such as `…WeekOfYear`. */
  readonly parts?: readonly OptionalPart[];
  /** Adds `…Second`. */
  readonly seconds?: boolean;
  /** Adds the periods of a calendar in a table, such as `…RetailMonth`. */
  readonly calendar?: CalendarDeclaration;
}

const OPTIONAL_PARTS: readonly string[] = namesIn(PARTS).filter((part) => PARTS[part].isOptional);

const TIME_OPTIONS: Validators<TimeOptions> = {
  ...DESCRIPTION_OPTIONS,
  type: TEXT,
  zone: TEXT,
  fiscalYearStart: NUMBER,
  parts: listOf(choiceOf(OPTIONAL_PARTS), `a list of some of ${OPTIONAL_PARTS.join(", ")}`),
  seconds: FLAG,
  calendar: validator("what calendar() returns", isCalendarDeclaration),
};

export function timeExpression(root: Entity, input: Input, { type, zone }: TimeOptions): Expression {
  const of = toExpression(root, input, type);
  if (!isTemporal(of.type))
    throw new ModelError('It is not a date or timestamp. For SQL, set { type: "timestamptz" } or the like.');
  if (zone === undefined) return of;
  if (of.type.kind === "timestamptz") throw new ModelError("A timestamptz knows its zone already. Remove { zone }.");
  return derived({ kind: "zoned", of, zone: timeZoneNamed(zone) }, { ...typeNamed("timestamptz"), isWallClock: true });
}

export type TimeShape<Options> = ValueShape<"timestamp"> & {
  fiscal: Options extends { fiscalYearStart: number } ? true : false;
  /** The suffixes that its options add. */
  parts: Options extends { parts: readonly (infer Part extends OptionalPart)[] } ? PartSuffix<Part> : never;
  seconds: Options extends { seconds: true } ? "Second" : never;
  calendar: Options extends { calendar: CalendarDeclaration<infer Suffix> } ? Suffix : never;
};

/**
 * A time dimension with a zone, a fiscal year, more parts or another calendar. A bare path to a date or timestamp is one already.
 *
 * @example
 * sold: time(line.invoice.invoiceDate, { fiscalYearStart: 4 })
 */
export function time<const Options extends TimeOptions>(
  input: Input,
  options?: Options,
): DimensionDeclaration<TimeShape<Options>> {
  return declareDimension((root) => timeExpression(root, input, options ?? {}), options ?? {}, TIME_OPTIONS);
}

/**
 * Cuts a number into ranges. Each label takes the values under its bound that no lower band took.
 *
 * @example
 * trackLength: bands(line.track.milliseconds, { short: 180_000, medium: 360_000, long: Infinity })
 */
export function bands<Label extends string>(
  input: Input | DimensionDeclaration<unknown>,
  bounds: Readonly<Record<Label, number>>,
  options: Description = {},
): DimensionDeclaration<{ kind: "band"; value: Label | null }> {
  return declareDimension((root, context) => {
    checkValue(
      "bands()",
      bounds,
      recordOf(NUMBER, "an upper bound for each label, such as { low: 10, high: Infinity }"),
    );
    const of = isDeclared(input)
      ? valueDeclared(input, root, context)
      : toExpression(root, input, undefined, "decimal");
    const sorted = Object.entries<number>(bounds).sort(([, left], [, right]) => left - right);
    const limits = sorted.map(([, bound]) => bound);
    if (!isNumeric(of.type)) throw new ModelError("Bands cut a number. Give them a numeric field.");
    if (
      limits.at(-1) !== Infinity ||
      new Set(limits).size < limits.length ||
      !limits.slice(0, -1).every(Number.isFinite)
    ) {
      throw new ModelError(
        "Give each band its own upper bound, and the last one Infinity, so that every value has a band.",
      );
    }
    const labels = sorted.map(([label]) => label);
    return derived({ kind: "band", of, bounds: limits.slice(0, -1) }, { kind: "band", databaseType: "text", labels });
  }, options);
}

/**
 * The value at a path in a JSON field: text unless stated, and NULL where the JSON holds another type.
 *
 * @example
 * theme: jsonPath(account.settings, ["look", "theme"])
 */
export function jsonPath<T extends TypeName = never>(
  input: FieldPath,
  at: readonly (string | number)[],
  options: DimensionOptions<T> = {},
): DimensionDeclaration<ValueShape<DeclaredKind<NoInfer<T>, "text">>> {
  return declareDimension(
    (root) => {
      checkValue("jsonPath()", at, listOf(either(TEXT, NUMBER), 'a list of keys, such as ["look", "theme"]'));
      const of = toExpression(root, input);
      if (of.type.kind !== "json") throw new ModelError("jsonPath() reads a json or jsonb field. Give it one.");
      return derived({ kind: "jsonPath", of, at: at.map(String) }, typeNamed(options.type ?? "text"));
    },
    options,
    DIMENSION_OPTIONS,
  );
}

/**
 * Levels from the widest down, to spread into `dimensions`. Grouping by one brings those before it.
 *
 * @example
 * ...hierarchy("geography", { country: customer.country, city: customer.city })
 */
export function hierarchy<Levels extends Record<string, DimensionInput>>(
  name: string,
  levels: Levels,
): { [L in keyof Levels]: DimensionDeclaration<ShapeOfDimension<Levels[L]>> };
export function hierarchy(
  name: string,
  levels: Record<string, DimensionInput>,
  options?: unknown,
): Record<string, DimensionDeclaration> {
  if (options !== undefined)
    throw new ModelError(
      `The hierarchy ${name} takes no options. Wrap each level in dimension(), and give them there.`,
    );
  const shared: Hierarchy = { name, levels: Object.keys(levels) };
  return Object.fromEntries(
    Object.entries(levels).map(([level, input]) => [
      level,
      { [DIMENSION]: { ...settingsOf(input), hierarchy: shared } },
    ]),
  );
}
