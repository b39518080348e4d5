// What `init` wrote and why, so that `init --update` can keep its names and tell its own text from the user's.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { badInput } from "../common/errors.ts";
import { readText } from "../project/read-text.ts";

export const LOCK_FILE = "init.lock.json";
const VERSION = 1;

const names = z.array(z.string());
/** Maps are stored as pairs, since a column can be called `__proto__`. */
const pairs = z.array(z.tuple([z.string(), z.string()]));

const memberSchema = z.object({
  section: z.enum(["dimensions", "metrics", "segments"]),
  name: z.string(),
  code: z.string(),
  comment: z.string().optional(),
  /** The paths that the member reads, such as "order.customer.country". */
  reads: names,
  isTime: z.boolean().optional(),
});

const inferredSchema = z.object({ column: z.string(), parent: z.string(), evidence: z.string() });

const entitySchema = z.object({
  table: z.string(),
  name: z.string(),
  plural: z.string(),
  /** Each column's name and its key. */
  keys: pairs,
  /** Each column's key and its kind of value. */
  kinds: pairs,
  hidden: names,
  label: z.string().optional(),
  inferred: z.array(inferredSchema),
  /** Each column that says which table a reference is to, with a value that names one. */
  typeValues: pairs,
  /** What each relation follows, and its name. */
  relations: pairs,
  isBasic: z.boolean(),
  members: z.array(memberSchema),
});

const choicesSchema = z.object({
  schema: names.optional(),
  include: names.optional(),
  exclude: names.optional(),
  /** The Drizzle schema's path, relative to the lock's folder. */
  from: z.string().optional(),
  casing: z.enum(["snake_case", "camelCase"]).optional(),
  inferRelations: z.boolean(),
});

const lockSchema = z.object({
  version: z.literal(VERSION),
  choices: choicesSchema,
  /** Every table that was seen, with its columns. */
  seen: z.array(z.tuple([z.string(), names])),
  /** The secrets that were left out for want of a place to hide them, as "table.column". */
  withheld: z.array(z.string()).optional(),
  /** In the order of their cubes. */
  entities: z.array(entitySchema),
  /** Each file's path and its lines. */
  files: z.array(z.tuple([z.string().regex(/^(cubes\/)?[\w-]+\.ts$/), names])),
});

export type Lock = z.output<typeof lockSchema>;
export type LockedEntity = z.output<typeof entitySchema>;
export type CubeMember = z.output<typeof memberSchema>;

/** Writes one line for each entry of a list, so that a migration makes a short diff. */
export function lockText(lock: Omit<Lock, "version">): string {
  const lines = (items: readonly unknown[]): string =>
    `[\n${items.map((item) => `    ${JSON.stringify(item)}`).join(",\n")}\n  ]`;
  const entries = Object.entries({ version: VERSION, ...lock }).map(
    ([key, value]) => `  "${key}": ${Array.isArray(value) ? lines(value) : JSON.stringify(value)}`,
  );
  return `{\n${entries.join(",\n")}\n}\n`;
}

export async function readLock(folder: string): Promise<Lock | undefined> {
  const path = join(folder, LOCK_FILE);
  if (!existsSync(path)) return undefined;
  const text = await readText(path);
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    // Text that is not JSON is reported below as damaged.
  }
  const { data } = lockSchema.safeParse(json);
  if (data) return data;
  const isNewer = z.object({ version: z.number().gt(VERSION) }).safeParse(json).success;
  throw badInput(
    isNewer
      ? `${path} was written by a later Cuboid. Upgrade this one.`
      : `${path} is damaged. Restore it from version control.`,
  );
}
