import { badInput, choices } from "../common/errors.ts";
import { holdsCredentials } from "./secrets.ts";
import { type InitTable, qualified, tableId } from "./tables.ts";

interface TableChoice {
  readonly schema?: readonly string[];
  readonly include?: readonly string[];
  readonly exclude?: readonly string[];
}

const TOOL_SCHEMAS = /^(cuboid_rollups|drizzle|citus|citus_internal|columnar|columnar_internal|_timescaledb_.*)$/;

const TOOL_TABLES =
  /^(schema_migrations|data_migrations|ar_internal_metadata|_prisma_migrations|__drizzle_migrations|django_migrations|alembic_version|flyway_schema_history|knex_migrations(_lock)?|SequelizeMeta|databasechangelog(lock)?)$/;

function matches(pattern: string, { schema, name }: InitTable): boolean {
  const form = new RegExp(
    `^${pattern
      .replace(/[.+^${}()|[\]\\]/g, "\\$&")
      .replaceAll("*", ".*")
      .replaceAll("?", ".")}$`,
    "s",
  );
  return form.test(name) || form.test(`${schema}.${name}`);
}

export function reasonToLeave(table: InitTable, { schema, include }: TableChoice): string | undefined {
  if (table.isPartition) return "it is a partition, and its parent stands for it";
  if (table.isFromExtension) return "it belongs to an extension";
  if (!schema && TOOL_SCHEMAS.test(table.schema))
    return "its schema belongs to a tool; name it with --schema to include it";
  // Drizzle cannot name the schema "public", so the model would read whichever table the search path finds.
  if (table.schema === "public" && !table.isVisible) return "the search path does not lead to it";
  if (table.columns.length === 0) return "it has no columns";
  if (!table.columns.some(({ isReadable }) => isReadable)) return "this user cannot read it";
  if (!table.isPopulated) return "it has never been refreshed, or reads a view that has not";
  if (include?.some((name) => name === table.name || name === `${table.schema}.${table.name}`)) return undefined;
  if (TOOL_TABLES.test(table.name)) return "it belongs to a migration tool";
  return holdsCredentials(table)
    ? "it holds sessions, tokens or credentials; name it in --include if that is wrong"
    : undefined;
}

/** The tables to make entities of. `notes` gets a line for each that was asked for and is left out. `modelled` are those of an earlier run. */
export function chooseTables(
  all: readonly InitTable[],
  choice: TableChoice,
  notes: Map<InitTable, string>,
  modelled: ReadonlySet<string>,
): InitTable[] {
  const { schema, include, exclude = [] } = choice;
  const schemas = new Set(all.map((table) => table.schema));
  const unknown = schema?.find((name) => !schemas.has(name));
  if (unknown) throw badInput(`There are no tables in a schema "${unknown}". ${choices(schemas)}`);
  const unmatched = include?.find((pattern) => !all.some((table) => matches(pattern, table)));
  if (unmatched && modelled.size === 0)
    throw badInput(`--include ${unmatched} matches no table. ${choices(all.map(qualified))}`);
  const chosen = all.filter((table) => {
    const isAsked =
      (schema?.includes(table.schema) ?? true) && (include?.some((pattern) => matches(pattern, table)) ?? true);
    if (!isAsked) return false;
    const reason = exclude.some((pattern) => matches(pattern, table))
      ? "--exclude names it"
      : reasonToLeave(table, modelled.has(tableId(table)) ? { ...choice, include: [table.name] } : choice);
    if (reason) notes.set(table, `Left out ${qualified(table)}: ${reason}.`);
    return reason === undefined;
  });
  if (chosen.length > 0) return chosen;
  throw badInput(
    [
      "No table is left to model. Check the database's name, the user's grants, --schema and --include.",
      ...[...notes.values()].slice(0, 20),
    ].join("\n"),
  );
}
