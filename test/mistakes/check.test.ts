import * as c from "cuboid";
import { eq, sql } from "drizzle-orm";
import { date, integer, pgTable, text } from "drizzle-orm/pg-core";
import { expect, test } from "vitest";
import events from "../../examples/events/model.ts";
import { verifyModel } from "../../src/inspect/verify.ts";
import { createDatabase } from "../support/database.ts";
import { engineFor, eventsDatabase } from "../support/service.ts";

const url = await createDatabase(`
  create table guest (id int primary key, name text);
  create table stay (id int primary key, guest int, nights int, state text, day date);
  insert into guest values (1, 'Ada');
  insert into stay values (1, 1, 5, 'paid', '2024-01-01'), (2, 1, 7, 'void', '2024-01-02')`);
const guest = pgTable("guest", { id: integer().primaryKey(), name: text() });
const stay = pgTable("stay", {
  id: integer().primaryKey(),
  guest: integer(),
  nights: integer(),
  state: text(),
  day: date(),
});
const problemsOf = (options, cubes = () => []) => {
  const inn = c.entities({ tables: { guest, stay }, ...options });
  return verifyModel(engineFor(c.model({ entities: inn, cubes: cubes(inn) }), url));
};
const named = (problems) => problems.map((problem) => /^[\w.]+/.exec(problem)[0]).sort();

test("a to-one relation that can find several rows is reported, unless an order or a filter decides", async () => {
  const relations = {
    guest: {
      belongs: c.belongsTo("stay", { by: "id", references: "guest" }),
      any: c.hasOne("stay", { by: "guest" }),
      latest: c.hasOne("stay", { by: "guest", orderBy: [{ field: "day", direction: "DESC" }] }),
      paid: c.hasOne("stay", { by: "guest", where: eq(stay.state, "paid") }),
    },
  };
  expect(named(await problemsOf({ relations }))).toEqual(["guest.any", "guest.belongs"]);
});

test("every kind of member is put to the database", async () => {
  const broken = sql`no_such_function()`;
  const options = {
    relations: {
      stay: { host: c.belongsTo("guest", { by: "guest" }) },
      guest: {
        scoped: c.hasMany("stay", { by: "guest", where: broken }),
        mistyped: c.hasMany("stay", { by: "state" }),
        own: c.sqlMany("stay", () => sql`select 1`),
      },
    },
    details: {
      guest: () => ({ policy: () => broken, fields: { odd: c.field(broken) }, orders: { strange: [broken] } }),
    },
  };
  const cubes = (inn) => {
    const lodging = c.cube("lodging", inn.stay, (row) => ({
      dimensions: { day: row.day, state: row.state, window: sql`rank() over ()`, host: row.host.name },
      metrics: {
        nights: c.sum(row.nights, { roles: ["owner"] }),
        growth: c.growth("nights"),
        nested: c.sum(sql`sum(${row.nights})`),
        ofText: c.sum(sql`${row.state}`),
        scoped: c.count({ where: sql`${row.nights}` }),
        custom: c.sqlAggregate(sql`${row.nights}`, { type: "integer" }),
        formula: c.formula(["nights"], ({ nights }) => sql`length(${nights})`, { type: "integer" }),
        earlier: c.prior(c.sum(broken)),
        given: c.withArguments({ n: "decimal" }, ({ n }) => c.sum(sql`upper(${n})`)),
      },
      segments: { odd: broken, fine: c.segment({ n: "integer" }, ({ n }) => eq(row.nights, n)) },
    }));
    const metrics = { own: c.formula(["nights"], () => broken, { type: "integer" }) };
    return [lodging, c.virtualCube("all", [lodging], { metrics })];
  };
  expect(named(await problemsOf(options, cubes))).toEqual([
    ...["all.own", "all.window"],
    ...["mistyped", "odd", "own", "policy", "scoped", "strange"].map((name) => `guest.${name}`),
    ...["custom", "earlier", "formula", "given", "nested", "odd", "ofText", "scoped", "window"].map(
      (name) => `lodging.${name}`,
    ),
  ]);
});

test("a sound model with cohorts, funnels and balances passes", async () => {
  expect(await verifyModel(engineFor(events, await eventsDatabase()))).toEqual([]);
});
