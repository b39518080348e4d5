// `init --update`: follows a migration, and sees to it that no new secret is served.
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { badInput } from "../common/errors.ts";
import type { Model } from "../model/types.ts";
import { loadModel } from "../project/load-model.ts";
import { type Draft, draftModel, type InitOptions, type InitResult } from "./draft.ts";
import { LOCK_FILE, type Lock, readLock } from "./lock.ts";
import type { OutlineEntity } from "./outline.ts";
import { migrationNotes, reviewNotes } from "./report.ts";
import { tableId } from "./tables.ts";
import { type Changes, mergedFiles, saveChanges } from "./write-files.ts";

/** Where the saved files still name a column that is gone, which is the likeliest reason for a model not to load. */
function staleMentions(out: string, lock: Lock, entities: readonly OutlineEntity[]): string[] {
  const dropped = entities.flatMap(({ columns, locked }) =>
    (locked?.keys ?? []).filter(([name]) => !columns.some((column) => column.name === name)).map(([, key]) => key),
  );
  return lock.files.flatMap(([name]) => {
    const path = join(out, name);
    const words = new Set(name !== "tables.ts" && existsSync(path) ? readFileSync(path, "utf8").match(/[\w$]+/g) : []);
    const found = [...new Set(dropped)].filter((key) => words.has(key));
    return found.length > 0 ? [`${path} still has the name of a dropped column: ${found.join(", ")}.`] : [];
  });
}

/** The secret columns that the last run did not hide, each as "table.column". */
function newSecrets(entities: readonly OutlineEntity[]): string[] {
  return entities.flatMap(({ table, columns, locked }) =>
    columns
      .filter(({ name, isSecret }) => isSecret && !locked?.hidden.includes(name))
      .map(({ name }) => `${tableId(table)}.${name}`),
  );
}

/** The columns that a model's records show, each as "table.column". */
export function exposedColumns({ entities }: Model): string[] {
  return [...entities.values()].flatMap(({ source, columns, fields }) =>
    source.kind === "table"
      ? [...columns.values()]
          .filter(({ key }) => !fields.get(key)?.hidden && !fields.get(key)?.roles)
          .map(
            ({ databaseName }) =>
              `${tableId({ schema: source.schema ?? "public", name: source.name })}.${databaseName}`,
          )
      : [],
  );
}

/** The model that the changes would give, or why it would not load. Files that are new are saved, since nothing imports them yet. */
async function modelAfter(out: string, changes: Changes): Promise<Model | Error> {
  await saveChanges(new Map([...changes].filter(([path]) => !existsSync(path))));
  const unsaved = new Map(
    [...changes].map(([path, text]) => [
      path,
      text ?? `throw new Error(${JSON.stringify(`${path} is gone with its table. Stop importing it.`)});`,
    ]),
  );
  return loadModel(resolve(join(out, "model.ts")), { unsaved }).then(
    ({ model }) => model,
    (error: unknown) => (error instanceof Error ? error : badInput(String(error))),
  );
}

/** An update that has been worked out, and not yet saved. */
interface Attempt extends Draft {
  readonly changes: Changes;
  /** The new secrets that the merged model would serve. All of them count if it does not load. */
  readonly leaked: readonly string[];
  readonly loadError?: Error;
}

export async function updateModel({ out, databaseUrl, ...given }: InitOptions): Promise<InitResult> {
  const lock = await readLock(out);
  if (!lock)
    throw badInput(
      `There is no ${join(out, LOCK_FILE)}, so generated text cannot be told from yours. Check --out, or run init into a new folder and move your edits there.`,
    );
  const choices = { ...lock.choices, from: lock.choices.from && join(out, lock.choices.from), ...given };
  const before = await modelAfter(out, new Map());
  const exposedBefore = before instanceof Error ? undefined : new Set(exposedColumns(before));
  const attempt = async (withheld?: ReadonlySet<string>): Promise<Attempt> => {
    const draft = await draftModel(out, { choices, databaseUrl, lock, withheld, exposedBefore });
    const changes = await mergedFiles(out, draft.files, lock, draft.notes);
    const [model, secrets] = [await modelAfter(out, changes), newSecrets(draft.entities)];
    if (model instanceof Error) return { ...draft, changes, leaked: secrets, loadError: model };
    const exposed = new Set(exposedColumns(model));
    return { ...draft, changes, leaked: secrets.filter((column) => exposed.has(column)) };
  };
  const first = await attempt();
  // Where the user's edits leave no place to hide a new secret, its column stays out of tables.ts.
  const isWithheld = first.leaked.length > 0 && !choices.from;
  const { all, entities, notes, changes, lockText, loadError } = isWithheld
    ? await attempt(new Set(first.leaked))
    : first;
  await saveChanges(new Map([...changes, [join(out, LOCK_FILE), lockText]]));

  const leaked = first.leaked.map((column) => column.replace(/^public\./, "")).join(", ");
  const reason = loadError
    ? "the model does not load. Mend it, and update again"
    : "your edits leave no place to hide a column";
  const migrated = migrationNotes(lock, all, first.entities);
  const lines = [
    ...migrated,
    ...notes,
    ...(isWithheld ? [`Left out ${leaked}, which may be secret, since ${reason}.`] : []),
    ...(migrated.length > 0
      ? [`Updated ${join(out, "model.ts")}.\n`, ...reviewNotes(entities)]
      : ["No table or column has changed."]),
  ];
  if (loadError) {
    const message = `The model no longer loads, and needs your hand. ${loadError.message}`;
    return { lines, error: badInput([message, ...staleMentions(out, lock, entities)].join("\n")) };
  }
  if (isWithheld || !leaked) return { lines };
  return {
    lines,
    error: badInput(`${leaked} looks secret, and could not be hidden among your edits. Hide it in entities.ts.`),
  };
}
