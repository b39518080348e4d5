import { createClient, entities, field, model } from "cuboid";
import { sql } from "drizzle-orm";
import { integer, pgTable } from "drizzle-orm/pg-core";
import { expect } from "vitest";
import { eventually } from "./command.ts";
import { reference } from "./database.ts";
import { engineFor } from "./service.ts";

/** Abandons slow queries that go through `pooled`, and sees on `direct` that each stops. The table `n` has one row. */
export async function leaveMidway(direct, pooled) {
  const fields = { slow: field(sql`pg_sleep(100)::text`) };
  const db = entities({
    tables: { n: pgTable("n", { id: integer().primaryKey() }) },
    details: { n: () => ({ fields }) },
  });
  const engine = engineFor(model({ entities: db }), pooled, { statementTimeoutMilliseconds: 100_000 });
  const sleeping = "select 1 from pg_stat_activity where wait_event = 'PgSleep' and datname = current_database()";
  const becomes = (count) => eventually(async () => expect(await reference(direct, sleeping)).toHaveLength(count));
  for (let round = 0; round < 4; round += 1) {
    const leaving = new AbortController();
    const pending = createClient(engine, { signal: leaving.signal })
      .entity("n")
      .select({ slow: true })
      .fetch()
      .catch(({ code }) => code);
    await becomes(1);
    leaving.abort();
    expect(await pending).toBe("TIMEOUT");
    await becomes(0);
  }
  expect(await createClient(engine).entity("n").select({ id: true }).fetch()).toEqual([{ id: 1 }]);
}
