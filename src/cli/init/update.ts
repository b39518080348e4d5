// `init --update`: follows a migration, and sees to it that no new secret is served.
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { badInput } from "../../common/errors.ts";
import type { Model } from "../../model/types.ts";
import { loadModel } from "../load-model.ts";
import type { OutlineEntity } from "./outline.ts";
import { tableId } from "./tables.ts";
import { type Changes, saveChanges } from "./write-files.ts";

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
