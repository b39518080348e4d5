import * as c from "cuboid";
import { sql } from "drizzle-orm";
import { date, integer, pgTable, pgView, text } from "drizzle-orm/pg-core";
import { expect, test } from "vitest";
import { eventually } from "../support/command.ts";
import { createDatabase, reference } from "../support/database.ts";
import { engineFor, serve } from "../support/service.ts";

const columns = () => ({ id: integer().primaryKey(), region: text(), sold: date(), units: integer() });
const shop = c.entities({
  tables: {
    sale: pgTable("sale", columns()),
    open: pgTable("open", columns()),
    seen: pgView("seen", columns()).existing(),
  },
});
const cubeOn = (name, facts, units, more) =>
  c.cube(name, facts, (row) => ({ dimensions: { sold: row.sold }, metrics: { units: c.sum(units(row)) }, ...more }));
const modelWith = (more) =>
  c.model({
    entities: shop,
    cubes: [
      cubeOn("direct", shop.sale, (row) => row.units, more),
      cubeOn("viewed", shop.seen, (row) => row.units, more),
      cubeOn("nested", shop.open, (row) => sql`(select units from sale where id = ${row.id})`, more),
      cubeOn("called", shop.open, (row) => sql`units_of(${row.id})`, more),
      cubeOn("operated", shop.open, (row) => sql`###${row.id}`, more),
      cubeOn("apart", shop.open, (row) => row.units, more),
    ],
  });
const ROLLED = modelWith({ rollups: { monthly: { dimensions: ["soldMonth"], metrics: ["units"] } } });
const SECURED = ["direct", "viewed", "nested", "called", "operated"];

async function shopDatabase() {
  const url = await createDatabase(`
    create table sale (id int primary key, region text, sold date, units int);
    insert into sale values (1, 'north', '2020-01-10', 5), (2, 'south', '2020-02-10', 700);
    create table open as select * from sale;
    create view seen with (security_invoker) as select * from sale;
    create function units_of(int) returns int stable language plpgsql as 'begin return (select units from sale where id = $1); end';
    create operator ### (rightarg = int, function = units_of);
    create policy own_region on sale using (region = current_setting('app.region'))`);
  // A built-in role, so that the test leaves none behind.
  return {
    url,
    restricted: `${url}?role=pg_read_all_data&app.region=north`,
    secure: () => reference(url, "alter table sale enable row level security"),
  };
}
const unitsOf = async (api, cube) => Number((await api.get(`{ ${cube} { totals { units } } }`)).totals.units);

test("a rollup is passed over from the moment that row security covers any table behind it", async () => {
  const { url, restricted, secure } = await shopDatabase();
  const [owner, api] = [serve(ROLLED, url), serve(ROLLED, restricted)];
  await c.refreshRollups(owner.engine);
  const read = async (service, cube) => {
    const { totals, explain } = await service.get(`{ ${cube} { totals { units } explain { source } } }`);
    return [Number(totals.units), explain.source];
  };
  for (const cube of SECURED) expect(await read(api, cube)).toEqual([705, "rollup monthly"]);
  await secure();
  for (const cube of SECURED) expect(await read(api, cube)).toEqual([5, "facts"]);
  expect([await read(api, "apart"), await read(owner, "direct")]).toEqual(Array(2).fill([705, "rollup monthly"]));
  expect((await api.get("{ directPivot(metrics: [UNITS]) { csv } }")).csv).toBe("Units\r\n5\r\n");
});

test("a user from whom rows are hidden cannot build a rollup", async () => {
  const { url, secure } = await shopDatabase();
  await secure();
  await reference(url, `create schema cuboid_rollups authorization pg_read_all_data`);
  const engine = engineFor(ROLLED, `${url}?role=pg_read_all_data&app.region=north`);
  await expect(c.refreshRollups(engine)).rejects.toThrow(
    /row security hides rows from the user who builds direct.monthly, viewed/,
  );
  expect((await c.rollupStatus(engine)).filter(({ state }) => state === "ready")).toMatchObject([
    { rollup: "apart.monthly" },
  ]);
});

test("the cache keeps no answer that row security decides", async () => {
  const { url, restricted, secure } = await shopDatabase();
  const api = serve(modelWith({ cache: { seconds: 3600 } }), restricted);
  expect([await unitsOf(api, "direct"), await unitsOf(api, "apart")]).toEqual([705, 705]);
  await secure();
  await eventually(async () => expect(await unitsOf(api, "direct")).toBe(5));
  await reference(url, "alter policy own_region on sale using (region = 'south')");
  for (const cube of SECURED) expect(await unitsOf(api, cube)).toBe(700);
  expect(await api.statementsOf("{ apart { totals { units } } }")).toEqual([]);
});
