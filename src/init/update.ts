// `init --update`: follows a migration, and sees to it that no new secret is served.
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { badInput } from "../common/errors.ts";
import type { Model } from "../model/types.ts";
import { loadModel } from "../project/load-model.ts";
import type { Lock } from "./lock.ts";
import type { OutlineEntity } from "./outline.ts";
import { columnKind, type InitColumn, type InitTable, tableId } from "./tables.ts";
import { type Changes, saveChanges } from "./write-files.ts";

/** A rename looks like one column dropped and one added, and must not open a column that was closed. */
export function withSuspicions(table: InitTable, lock?: Lock, exposedBefore?: ReadonlySet<string>): InitColumn[] {
  const id = tableId(table);
  const locked = lock?.entities.find((entity) => entity.table === id);
  const kinds = new Map(locked?.kinds);
  const closed = (locked?.keys ?? []).filter(
    ([name]) => !table.columns.some((column) => column.name === name) && !exposedBefore?.has(`${id}.${name}`),
  );
  return table.columns.map((column) => {
    if (lock?.withheld?.includes(`${id}.${column.name}`))
      return { ...column, suspicion: "an earlier update took it for a secret" };
    const isNew = !locked?.keys.some(([name]) => name === column.name);
    const [earlier] = (isNew && closed.find(([, key]) => kinds.get(key) === columnKind(column))) || [];
    return earlier ? { ...column, suspicion: `it may be the closed column ${earlier} under a new name` } : column;
  });
}

/** Where the saved files still name a column that is gone, which is the likeliest reason for a model not to load. */
export function staleMentions(out: string, lock: Lock, entities: readonly OutlineEntity[]): string[] {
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

/** Each as "table.column". */
export function newSecrets(entities: readonly OutlineEntity[]): string[] {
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
export async function modelAfter(out: string, changes: Changes): Promise<Model | Error> {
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
