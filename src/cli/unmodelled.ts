// What the database has that a model does not, and what a model shows that looks secret. Neither fails `check`.

import { dirname } from "node:path";
import type { Engine } from "../engine.ts";
import { reasonToLeave } from "../init/choose-tables.ts";
import { readLock } from "../init/lock.ts";
import { whySecret } from "../init/secrets.ts";
import { qualified, tableId } from "../init/tables.ts";
import { exposedColumns } from "../init/update.ts";
import { readCatalogue } from "../postgres/catalogue/catalogue.ts";

const MAX_LISTED = 20;

function listed(heading: string, names: readonly string[], advice: string): string[] {
  const more = names.length > MAX_LISTED ? ` and ${names.length - MAX_LISTED} more` : "";
  return names.length > 0 ? [`${heading}: ${names.slice(0, MAX_LISTED).join(", ")}${more}.${advice}`] : [];
}

export async function unmodelledNotes(engine: Engine, modelPath: string): Promise<string[]> {
  const lock = await readLock(dirname(modelPath)).catch(() => undefined);
  const seen = new Map(lock?.seen);
  const exposed = new Set(exposedColumns(engine.model));
  const [lacked, secrets]: [string[], string[]] = [[], []];
  const entities = [...engine.model.entities.values()];
  for (const database of new Set(entities.map((entity) => entity.database))) {
    const tables = await readCatalogue(engine.database(database).primary);
    const sources = entities.flatMap(({ source, columns, database: own }) =>
      source.kind === "table" && own === database ? [{ source, columns }] : [],
    );
    for (const table of tables) {
      const own = sources.filter(
        ({ source }) =>
          source.name === table.name && (source.schema ? source.schema === table.schema : table.isVisible),
      );
      const known = seen.get(tableId(table));
      const isNear = sources.some(({ source }) => (source.schema ?? "public") === table.schema);
      if (own.length === 0 && isNear && !known && !reasonToLeave(table, {})) lacked.push(qualified(table));
      for (const column of own.length > 0 ? table.columns.filter(({ isReadable }) => isReadable) : []) {
        const isDeclared = own.some(({ columns }) =>
          [...columns.values()].some(({ databaseName }) => databaseName === column.name),
        );
        const place = `${qualified(table)}.${column.name}`;
        if (!isDeclared && !known?.includes(column.name)) lacked.push(place);
        if (exposed.has(`${tableId(table)}.${column.name}`) && whySecret(table, column)) secrets.push(place);
      }
    }
  }
  return [
    ...listed("Not in the model yet", lacked, lock ? ' "cuboid init --update" adds them.' : ""),
    ...listed("Exposed, and named like secrets", secrets, " Hide them, or give them roles."),
  ];
}
