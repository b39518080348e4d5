import { belongsTo, count, cube, entities, hasMany, model, semiAdditive, sqlAggregate, sum, through } from "cuboid";
import { eq, sql } from "drizzle-orm";
import { date, integer, pgTable, text } from "drizzle-orm/pg-core";
import { expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { serve } from "../support/service.ts";

// North holds a gold lease of 7 with two meters and a lapsed silver one of 30. South holds two gold leases, and East none.
const url = await createDatabase(`
  create table site (id int primary key, name text, staff int);
  create table lease (id int primary key, site_id int references site, tier text, state text, rent int);
  create table meter (id int primary key, lease_id int references lease, utility text);
  create table audit (site_id int references site, day date, score int);
  insert into site values (1, 'north', 1), (2, 'south', 10), (3, 'east', 100);
  insert into lease values (1, 1, 'gold', 'live', 7), (2, 1, 'silver', 'lapsed', 30), (3, 2, 'gold', 'lapsed', 200), (4, 2, 'gold', 'lapsed', 4000);
  insert into meter values (1, 1, 'gas'), (2, 1, 'gas'), (3, 3, 'water');
  insert into audit values (1, '2024-01-01', 5), (1, '2024-01-01', 5), (2, '2024-01-01', 3)`);
const site = pgTable("site", { id: integer().primaryKey(), name: text(), staff: integer() });
const siteId = () => integer("site_id").references(() => site.id);
const lease = pgTable("lease", {
  id: integer().primaryKey(),
  siteId: siteId(),
  tier: text(),
  state: text(),
  rent: integer(),
});
const meter = pgTable("meter", {
  id: integer().primaryKey(),
  leaseId: integer("lease_id").references(() => lease.id),
  utility: text(),
});
const audit = pgTable("audit", { siteId: siteId(), day: date(), score: integer() });
const db = entities({
  tables: { site, lease, meter, audit },
  keys: { audit: [] },
  relations: {
    site: { leases: hasMany("lease"), meters: through(["leases", "meters"]) },
    lease: { meters: hasMany("meter") },
    audit: { site: belongsTo("site") },
  },
});
const sites = cube("estate", db.site, (row) => ({
  dimensions: {
    site: row,
    name: row.name,
    tier: row.leases.tier,
    state: row.leases.state,
    utility: row.leases.meters.utility,
    supply: row.meters.utility,
    meter: row.meters,
  },
  metrics: {
    staff: sum(row.staff),
    rent: sum(row.leases.rent),
    liveRent: sum(row.leases.rent, { where: eq(row.leases.state, "live") }),
    sites: count(),
  },
}));
const audits = cube("audits", db.audit, (row) => ({
  dimensions: { tier: row.site.leases.tier, state: row.site.leases.state },
  metrics: {
    points: sum(row.score),
    latest: semiAdditive(row.score, { of: row.site, over: row.day }),
    own: sqlAggregate(sql`sum(${row.score})`, { type: "integer" }),
  },
}));
const api = serve(model({ entities: db, cubes: [sites, audits] }), url);
const totals = async (where) => (await api.rows(`{ estate(where: ${where}) { nodes { staff rent } } }`))[0];

test("a sum through a relation is split by that relation's own column", async () =>
  expect(await api.rows("{ estate(groupBy: [TIER]) { nodes { tier staff rent liveRent } } }")).toEqual([
    ["gold", 11, 4207, 7],
    ["silver", 1, 30, null],
    [null, 100, null, null],
  ]));

test("two dimensions through one relation are grouped by the same row, and their records and coordinates agree", async () => {
  const { nodes } = await api.get(
    "{ estate(groupBy: [TIER, STATE]) { nodes { tier state staff rent coordinates records { nodes { id } } } } }",
  );
  expect(nodes.map((row) => [row.tier, row.state, row.staff, row.rent, row.records.nodes.map(({ id }) => id)])).toEqual(
    [
      ["gold", "lapsed", 10, 4200, [2]],
      ["gold", "live", 1, 7, [1]],
      ["silver", "lapsed", 1, 30, [1]],
      [null, null, 100, null, [3]],
    ],
  );
  for (const { coordinates, staff, rent } of nodes) {
    const again = await api.rows("query ($w: EstateWhere) { estate(where: $w) { nodes { staff rent } } }", {
      w: coordinates,
    });
    expect(again).toEqual([[staff, rent]]);
  }
});

test.each([
  ['{ tier: { eq: "gold" }, state: { eq: "lapsed" } }', [10, 4200]],
  ['{ tier: { ne: "gold" } }', [101, 30]],
  ['{ not: { tier: { eq: "silver" } } }', [110, 4200]],
  ['{ site: { leases: { some: { tier: { eq: "silver" } } } } }', [1, 37]],
  ['{ or: [{ tier: { eq: "silver" } }, { name: { eq: "south" } }] }', [11, 4230]],
  ['{ and: [{ tier: { eq: "gold" } }, { tier: { eq: "silver" } }] }', [1, null]],
])("the filter %s", async (where, wanted) => expect(await totals(where)).toEqual(wanted));

test("a lease counts once under its meters, and in the NULL group if it has none", async () =>
  expect(await api.rows("{ estate(groupBy: [UTILITY]) { nodes { utility rent staff } } }")).toEqual([
    ["gas", 7, 1],
    ["water", 200, 10],
    [null, 4030, 111],
  ]));

test("a step of a chain that leads nowhere does not put a site with meters in the NULL group", async () =>
  expect(await api.rows("{ estate(groupBy: [SUPPLY, METER]) { nodes { supply sites } } }")).toEqual([
    ["gas", 1],
    ["gas", 1],
    ["water", 1],
    [null, 1],
  ]));

test("facts with no key count once in a group, though they are equal and their related rows repeat them", async () =>
  expect(await api.rows("{ audits(groupBy: [TIER, STATE]) { nodes { points latest own } } }")).toEqual([
    [3, 3, 3],
    [10, 5, 10],
    [10, 5, 10],
  ]));

test("a metric's own where chooses facts and leaves the groups, for every kind of aggregate", async () => {
  const narrowed = ["points", "latest", "own"].map((name) => `${name}(where: { tier: { eq: "silver" } })`);
  expect(await api.rows(`{ audits(groupBy: [TIER]) { nodes { ${narrowed} } } }`)).toEqual([
    [10, 5, 10],
    [10, 5, 10],
  ]);
});

test.each([
  ["RENT", '{ and: [{ tier: { eq: "gold" } }, { tier: { eq: "silver" } }] }', []],
  ["STAFF", '{ and: [{ tier: { eq: "gold" } }, { tier: { eq: "silver" } }] }', [1]],
  ["LIVE_RENT", "{}", [1]],
])("the facts behind %s under %s", async (metric, where, ids) => {
  const [{ records, coordinates }] = (
    await api.get(
      `{ estate(where: ${where}) { nodes { records(metric: ${metric}) { nodes { id } } coordinates(metric: ${metric}) } } }`,
    )
  ).nodes;
  const again = await api.rows("query ($w: EstateWhere) { estate(where: $w) { nodes { records { nodes { id } } } } }", {
    w: coordinates,
  });
  expect([records.nodes.map(({ id }) => id), again[0]]).toEqual([ids, ids]);
});
