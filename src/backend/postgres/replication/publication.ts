import type { Runner } from "../../driver.ts";
import type { SurveyedTable } from "../../replication.ts";
import type { Statement } from "../../statement.ts";
import { PUBLICATION } from "./named-tables.ts";

const PUBLISHED: Statement = {
  text: `select case when c.oid is not null then format('%I.%I', nspname, relname) end from pg_publication p
    left join pg_publication_rel r on prpubid = p.oid left join pg_class c on c.oid = prrelid
    left join pg_namespace n on n.oid = relnamespace where pubname = '${PUBLICATION}'`,
  values: [],
};

export function unpublish({ name }: Pick<SurveyedTable, "name">): Statement {
  return { text: `alter publication ${PUBLICATION} drop table only ${name}`, values: [] };
}

/** It drops no table, since a service with another model may follow that. */
export async function publish(database: Runner, tables: readonly SurveyedTable[]): Promise<string[]> {
  const rows = await database.run(PUBLISHED);
  const published = new Set(rows.map(([name]) => name));
  const missing = tables.filter(({ obstacle, isPublished }) => !obstacle && !isPublished);
  // One that is published in part, by a row filter or a column list, has to go first.
  const dropped = tables.filter(
    (table) => published.has(table.name) && (table.lacksIdentity || missing.includes(table)),
  );
  return [
    ...(rows.length === 0 ? [`create publication ${PUBLICATION} with (publish_via_partition_root)`] : []),
    ...dropped.map((table) => unpublish(table).text),
    ...missing.map(({ name }) => `alter publication ${PUBLICATION} add table only ${name}`),
  ];
}
