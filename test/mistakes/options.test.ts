import * as c from "cuboid";
import { eq, sql } from "drizzle-orm";
import { integer, pgTable, text, timestamp } from "drizzle-orm/pg-core";
import { expect, test } from "vitest";

const guest = pgTable("guest", { id: integer().primaryKey(), name: text(), phone: text() });
const stay = pgTable("stay", {
  id: integer().primaryKey(),
  guestId: integer().references(() => guest.id),
  nights: integer(),
  state: text(),
  at: timestamp(),
});
const tables = { guest, stay };
const inn = c.entities({ tables, relations: { stay: { guest: c.belongsTo("guest") } } });

const details = (describe) => () => c.entities({ tables, details: { guest: describe } });
const relation = (declared) => () => c.entities({ tables, relations: { guest: { stays: declared } } });
const lodging = (more) => () =>
  c.createEngine({
    model: c.model({
      entities: inn,
      cubes: [c.cube("lodging", inn.stay, (row) => ({ metrics: { stays: c.count() }, ...more(row) }))],
    }),
  });
const metric = (declare) => lodging((row) => ({ metrics: { stays: c.count(), it: declare(row) } }));
const dimension = (declare) => lodging((row) => ({ dimensions: { it: declare(row) } }));
const steps = [{ state: { eq: "paid" } }];

test.each([
  ["Entity guest", "policies", "policy", details(() => ({ policies: () => false }))],
  ["Entity guest", "role", "roles", details(() => ({ role: ["staff"] }))],
  ["column phone", "hide", "hidden", details(() => ({ columns: { phone: { hide: true } } }))],
  ["field it", "Roles", "roles", details((row) => ({ fields: { it: c.field(row.phone, { Roles: ["a"] }) } }))],
  ["order it", "dir", "direction", details((row) => ({ orders: { it: [{ by: row.id, dir: "DESC" }] } }))],
  ["entities()", "detail", "details", () => c.entities({ tables, detail: {} })],
  ["model()", "cube", "cubes", () => c.model({ entities: inn, cube: [] })],
  ["guest.stays", "filter", "where", relation(c.hasMany("stay", { filter: {} }))],
  ["guest.stays", "nuls", "nulls", relation(c.hasOne("stay", { orderBy: [{ field: "at", nuls: "LAST" }] }))],
  ["Cube lodging", "measures", "metrics", lodging(() => ({ measures: {} }))],
  ["Cube lodging", "freshnes", "freshness", lodging(() => ({ cache: { seconds: 1, freshnes: sql`1` } }))],
  ["rollup it", "timezone", "timeZone", lodging(() => ({ rollups: { it: { timezone: "UTC" } } }))],
  ["segment it", "role", "roles", lodging(() => ({ segments: { it: c.segment({}, { role: [] }) } }))],
  ["metric it", "filter", "where", metric((row) => c.sum(row.nights, { filter: {} }))],
  ["metric it", "filter", "where", metric(() => c.count(undefined, { filter: {} }))],
  ["metric it", "filter", "where", metric((row) => c.divide(c.avg(row.nights, { filter: {} }), 2))],
  ["metric it", "decimal", "decimals", metric(() => c.count({ format: { style: "number", decimal: 1 } }))],
  ["metric it", "whithin", "within", metric(() => c.share("stays", { whithin: [] }))],
  ["metric it", "period", "periods", metric(() => c.growth("stays", { period: 2 }))],
  ["metric it", "rest", "reset", metric(() => c.cumulative("stays", { rest: "YEAR" }))],
  ["metric it", "role", "roles", metric(() => c.withArguments({}, () => c.count(), { role: [] }))],
  ["parameter n", "defualt", "default", metric(() => c.withArguments({ n: { type: "float", defualt: 1 } }, c.count))],
  ["funnel()", "step", "steps", metric((row) => c.funnel({ of: row.id, at: row.at, step: steps }).rate())],
  ["cohort()", "timeZone", "zone", metric((row) => c.cohort(row.guest, row.at, { timeZone: "UTC" }).size())],
  ["dimension it", "role", "roles", dimension((row) => c.dimension(row.guest, { role: [] }))],
  ["dimension it", "timeZone", "zone", dimension((row) => c.time(row.at, { timeZone: "UTC" }))],
  ["dimension it", "titel", "title", dimension((row) => c.bands(row.nights, { all: Infinity }, { titel: "" }))],
])("%s refuses %s, and points to %s", (where, wrong, right, declare) => {
  expect(declare).toThrow(`${where}: There is no option "${wrong}". Did you mean "${right}"?`);
});

test.each([
  [/metric it: "where" takes a filter .*, not false/, metric((row) => c.count({ where: row.state === "paid" }))],
  [/metric it: "where" takes .*, not null/, metric(() => c.count({ where: null }))],
  [/metric it: "where" takes .*, not a path/, metric((row) => c.count({ where: row.state }))],
  [/metric it: Its filter takes .*, not "paid"/, metric(() => c.filtered("stays", "paid"))],
  [/metric it: "roles" takes a list/, metric(() => c.count({ roles: "staff" }))],
  [/metric it: "unit" takes one of YEAR.*, not "year"/, metric(() => c.prior("stays", { unit: "year" }))],
  [/metric it: It needs the option "by"/, metric((row) => c.last(row.nights))],
  [/"take" takes/, metric((row) => c.semiAdditive(row.nights, { of: row.id, over: row.at, take: "LAST" }))],
  [/"steps" takes/, metric((row) => c.funnel({ of: row.id, at: row.at, steps: [true], within: "1 day" }).rate())],
  [/segment it: A segment takes .*, not false/, lodging(() => ({ segments: { it: false } }))],
  [/segment it: A segment takes/, lodging(() => ({ segments: { it: c.segment(c.segment(steps[0])) } }))],
  [
    /hierarchy it takes no options/,
    lodging((row) => ({ dimensions: c.hierarchy("it", { a: row.state }, { roles: [] }) })),
  ],
  [/inner one/, dimension((row) => c.dimension(c.time(row.at), { roles: ["staff"] }))],
  [/"policy" takes a function, not SQL/, details(() => ({ policy: eq(guest.id, 1) }))],
  [/column phone: "hidden" takes true or false/, details(() => ({ columns: { phone: { hidden: "yes" } } }))],
  [/column phone: Its options must be an object/, details(() => ({ columns: { phone: ["staff"] } }))],
  [/Entity guest: .* needs parentheses/, details(() => {})],
  [/Entity guest: .*not a promise/, details(async () => ({ hidden: true }))],
  [/Entity guest: Its entry in details takes a function/, details({ hidden: true })],
  [/field it: It is not a field/, details(() => ({ fields: { it: sql`1` } }))],
  [/guest.stays: "direction" takes/, relation(c.hasOne("stay", { orderBy: [{ field: "at", direction: "desc" }] }))],
  [/guest.stays: It is not a relation/, relation("stay")],
  [/"casing" takes one of/, () => c.entities({ tables, casing: "snake" })],
])("an ill-typed option is refused: %s", (message, declare) => {
  expect(declare).toThrow(message);
});

test("an option that is undefined is left out", () => {
  expect(metric((row) => c.sum(row.nights, { where: undefined, roles: undefined }))().model.cubes.size).toBe(1);
});
