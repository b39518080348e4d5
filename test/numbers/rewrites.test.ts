// Questions on which one of the planner's rewrites must not be made.
import { belongsTo, count, cube, entities, hasMany, located, max, model, refreshRollups, sum } from "cuboid";
import { sql } from "drizzle-orm";
import { date, integer, pgTable, text } from "drizzle-orm/pg-core";
import { expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { serve } from "../support/service.ts";

const url = await createDatabase(`
  create table farm (id int primary key, region text);
  create table permit (id int primary key, farm_id int references farm, crop text, state text);
  create table harvest (id int primary key, farm_id int references farm, day date, tons int);
  insert into farm values (1, 'hills'), (2, 'coast'), (3, 'plain');
  insert into permit values (1, 1, 'oats', 'live'), (2, 1, 'rye', 'lapsed'), (3, 2, 'rye', 'live');
  insert into harvest values (1, 1, '2023-12-01', 1), (2, 2, '2023-12-01', 2), (3, 1, '2024-01-01', 40), (4, 2, '2024-01-01', 8)`);
const farm = pgTable("farm", { id: integer().primaryKey(), region: text() });
const farmId = () => integer("farm_id").references(() => farm.id);
const permit = pgTable("permit", { id: integer().primaryKey(), farmId: farmId(), crop: text(), state: text() });
const harvest = pgTable("harvest", { id: integer().primaryKey(), farmId: farmId(), day: date(), tons: integer() });
const db = entities({
  tables: { farm, permit, harvest },
  relations: { farm: { permits: hasMany("permit") }, harvest: { farm: belongsTo("farm") } },
});
const crops = cube("crops", db.harvest, (row) => ({
  dimensions: { day: row.day, region: row.farm.region, crop: row.farm.permits.crop, state: row.farm.permits.state },
  metrics: { n: count(), tons: sum(row.tons), best: max(row.tons), allTons: located("tons", { reset: ["region"] }) },
}));
const farms = cube("holdings", db.farm, (row) => ({
  dimensions: { region: row.region },
  metrics: { marks: sum(sql`coalesce(${row.permits.id}, 100)`, { type: "integer" }) },
}));
const stored = cube("stored", db.harvest, (row) => ({
  dimensions: { day: row.day, crop: row.farm.permits.crop, state: row.farm.permits.state },
  metrics: { tons: sum(row.tons) },
  rollups: {
    weekly: { dimensions: ["dayWeek"], metrics: ["tons"] },
    permits: { dimensions: ["crop", "state", "dayYear"], metrics: ["tons"] },
  },
}));
const api = serve(model({ entities: db, cubes: [crops, farms, stored] }), url, { aggregateFirst: "always" });
await refreshRollups(api.engine);

test("facts are not grouped before a join whose rows the filter and the groups share", async () => {
  const query = `{ crops(groupBy: [CROP], where: { state: { eq: "live" } }) { nodes { crop best } } }`;
  expect(await api.rows(query)).toEqual([
    ["oats", 40],
    ["rye", 8],
  ]);
});

test("a breakdown finds its parents' facts by a filter, and does not group all of them first", async () => {
  const [outer, inner] = await api.statementsOf(
    "{ crops(groupBy: [REGION]) { nodes { breakdown(groupBy: [DAY_YEAR]) { nodes { n } } } } }",
  );
  expect(outer).toMatch(/_before_?joins/i);
  expect(inner).not.toMatch(/_before_?joins/i);
});

test("later periods are not read from a wider scan that has another filter", async () => {
  const query = `{ crops(groupBy: [DAY_MONTH], where: { day: { eq: "2024" }, region: { eq: "coast" } }) {
    nodes { tons prior { allTons } } } }`;
  expect(await api.rows(query)).toEqual([[8, 3]]);
});

test("a fact with no related row is not counted as one row of NULLs", async () =>
  expect(await api.rows("{ holdings(groupBy: [REGION]) { nodes { region marks } } }")).toEqual([
    ["coast", 3],
    ["hills", 3],
    ["plain", null],
  ]));

test("a rollup of weeks from Monday does not answer for weeks from Sunday", async () => {
  const ask = (start) =>
    api.get(`{ stored(groupBy: [DAY_WEEK], weekStart: ${start}) { nodes { dayWeek tons } explain { source } } }`);
  expect((await ask("MONDAY")).explain.source).toContain("rollup weekly");
  expect((await ask("SUNDAY")).nodes).toEqual([
    { dayWeek: "2023-11-26", tons: 3 },
    { dayWeek: "2023-12-31", tons: 48 },
  ]);
});

test("a rollup does not answer where two members share a related row", async () => {
  const { nodes, explain } = await api.get(
    "{ stored(groupBy: [CROP, STATE]) { nodes { crop state tons } explain { source } } }",
  );
  expect(explain.source).toBe("facts");
  expect(nodes.map(Object.values)).toEqual([
    ["oats", "live", 41],
    ["rye", "lapsed", 41],
    ["rye", "live", 10],
  ]);
});
