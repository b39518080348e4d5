// Saved query format 1: `{ version: 1, cube, …PlainCubeQuery }` or `{ version: 1, entity, …PlainRecordQuery }`.

import { z } from "zod";
import { WEEKDAYS } from "../common/calendar.ts";
import { badInput, CuboidError, messageOf } from "../common/errors.ts";
import { TIME_UNITS } from "../common/periods.ts";
import { CUMULATIVE_STARTS, PRIOR_SPANS } from "../query/time/move-arguments.ts";
import type { PlainCubeQuery, PlainRecordQuery, RecordSelection, RootQuery } from "../query/types.ts";

/** A query as plain JSON, which `toJSON()` gives and `fromJSON` reads in any later release. */
export type SavedQuery = RootQuery & { readonly version: 1 };

const MAX_DEPTH = 100;

const object = z.record(z.string(), z.unknown());
const names = z.array(z.string());
const unit = z.enum(TIME_UNITS).nullish();
const along = z.string().nullish();
const span = z.enum(PRIOR_SPANS).nullish();

const direction = z.enum(["ASC", "DESC"]).nullish();

const order = z.strictObject({
  field: z.string(),
  direction,
  nulls: z.enum(["FIRST", "LAST"]).nullish(),
  values: z.array(z.union([z.string(), z.number(), z.boolean(), z.null()])).nullish(),
  args: object.nullish(),
});

const common = {
  where: object.nullish(),
  first: z.int().nullish(),
  last: z.int().nullish(),
  offset: z.int().nullish(),
  after: z.string().nullish(),
  before: z.string().nullish(),
  totalCount: z.boolean().optional(),
};

const metric = z.strictObject({
  metric: z.string(),
  args: object.nullish(),
  where: object.nullish(),
  at: z
    .discriminatedUnion("kind", [
      z.strictObject({ kind: z.enum(["rollUp", "share"]), over: names.nullish() }),
      z.strictObject({ kind: z.literal("prior"), periods: z.int().nullish(), unit, along, span }),
      z.strictObject({ kind: z.literal("change"), periods: z.int().nullish(), unit, along }),
      z.strictObject({ kind: z.literal("trailing"), periods: z.int(), unit, along }),
      z.strictObject({ kind: z.literal("cumulative"), reset: unit, since: z.enum(CUMULATIVE_STARTS).nullish(), along }),
      z.strictObject({ kind: z.literal("rank"), over: names.nullish(), direction }),
    ])
    .optional(),
});

const drillTarget = metric.extend({ metric: z.string().nullish() });
const coordinates = z.strictObject({ coordinates: z.union([z.literal(true), drillTarget]) });

/** Chooses the form by the key that names it. Trying each form in turn would take exponential time on a deep query. */
function oneForm<Forms extends Record<string, z.ZodType>>(forms: Forms): z.ZodType<z.output<Forms[keyof Forms]>>;
function oneForm(forms: Record<string, z.ZodType>): z.ZodType {
  return object.transform((value, context) => {
    const result = Object.entries(forms)
      .find(([key]) => key in value)?.[1]
      .safeParse(value);
    if (result?.success) return result.data;
    const { message, path } = result?.error.issues[0] ?? {
      message: `Expected one of the keys ${Object.keys(forms).join(", ")}`,
      path: [],
    };
    context.issues.push({ code: "custom", message, path, input: value });
    return z.NEVER;
  });
}

const cubeQuery: z.ZodType<PlainCubeQuery> = z.lazy(() => z.strictObject(cubeParts));
const recordQuery: z.ZodType<PlainRecordQuery> = z.lazy(() => z.strictObject(recordParts));

const selection: z.ZodType<RecordSelection> = z.lazy(() =>
  z.record(
    z.string(),
    oneForm({
      field: z.strictObject({ field: z.string() }),
      one: z.strictObject({ one: z.string(), select: selection }),
      many: z.strictObject({ many: z.string(), query: recordQuery }),
      oneOf: z.strictObject({ oneOf: z.string(), select: z.record(z.string(), selection) }),
      cube: z.strictObject({ cube: z.string(), via: z.string().nullish(), query: cubeQuery }),
    }),
  ),
);

const rowField = oneForm({
  metric,
  dimension: z.strictObject({ dimension: z.string(), select: selection.optional() }),
  breakdown: z.strictObject({ breakdown: cubeQuery }),
  records: z.strictObject({ records: recordQuery, of: drillTarget.optional() }),
  coordinates,
  isOther: z.strictObject({ isOther: z.union([z.literal(true), z.string()]) }),
  isPartial: z.strictObject({ isPartial: z.literal(true) }),
});

const top = z.strictObject({
  dimension: z.string(),
  count: z.int(),
  by: z.string(),
  args: object.nullish(),
  where: object.nullish(),
  direction,
});

const cubeParts = {
  ...common,
  orderBy: z.array(order.extend({ where: object.nullish(), byLabel: z.boolean().nullish() })).nullish(),
  groupBy: names.nullish(),
  top: z.array(top).nullish(),
  bins: z.array(z.strictObject({ dimension: z.string(), width: z.union([z.number(), z.string()]) })).nullish(),
  fillAcross: names.nullish(),
  having: object.nullish(),
  timeZone: z.string().nullish(),
  weekStart: z.enum(WEEKDAYS).nullish(),
  fill: z.boolean().nullish(),
  select: z.record(z.string(), rowField).optional(),
  totals: z.record(z.string(), oneForm({ metric, coordinates })).optional(),
};

const recordParts = {
  ...common,
  orderBy: z.array(order).nullish(),
  from: z
    .strictObject({ operator: z.enum(["union", "unionAll", "intersect", "except"]), operands: z.array(recordQuery) })
    .nullish(),
  afterKey: object.nullish(),
  beforeKey: object.nullish(),
  distinctOn: names.nullish(),
  select: selection.optional(),
  around: z
    .record(z.string(), z.strictObject({ key: object, wrap: z.boolean().nullish(), select: selection.optional() }))
    .optional(),
};

const version = z.literal(1, "Expected 1: this query may have been saved by a later release").default(1);
const saved = oneForm({
  cube: z.strictObject({ version, cube: z.string(), ...cubeParts }),
  entity: z.strictObject({ version, entity: z.string(), ...recordParts }),
});

/** True when JSON nests deeper than `most`. It stops there, so no input can overflow the stack. */
export function nestsDeeper(value: unknown, most: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return most === 0 || Object.values(value).some((inner) => nestsDeeper(inner, most - 1));
}

function parsedJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw badInput(`The query is not JSON: ${messageOf(error)}. Mend it there.`);
  }
}

/** Checks the form of a query from a file or a link. Its members are checked against the model when it runs. */
export function readSavedQuery(input: unknown): SavedQuery {
  const value = typeof input === "string" ? parsedJson(input) : input;
  if (nestsDeeper(value, MAX_DEPTH))
    throw new CuboidError("LIMIT_EXCEEDED", `The query nests deeper than ${MAX_DEPTH} levels. Flatten it.`);
  const result = saved.safeParse(value);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw badInput(`The query is malformed at ${issue?.path.join(".") || "its top"}. ${issue?.message.slice(0, 200)}.`);
}
