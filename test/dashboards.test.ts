// Dashboards in a model, and the comparisons that pivots give them.
import * as c from "cuboid";
import { date, integer, pgTable, text } from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import { createDatabase } from "./support/database.ts";
import { serve } from "./support/service.ts";

const url = await createDatabase(`create table sale (id int primary key, day date, shop text, units int, cost int);
  insert into sale values (1, '2024-01-10', 'a', 10, 1), (2, '2024-01-20', 'a', 5, 1), (3, '2024-03-10', 'a', 30, 1)`);
const table = pgTable("sale", {
  id: integer().primaryKey(),
  day: date(),
  shop: text(),
  units: integer(),
  cost: integer(),
});
const db = c.entities({ tables: { line: table } });
const sales = c.cube("sales", db.line, (sale) => ({
  dimensions: { day: sale.day, shop: sale.shop, costs: c.dimension(sale.cost, { roles: ["finance"] }) },
  metrics: { units: c.sum(sale.units), cost: c.sum(sale.cost, { roles: ["finance"] }), growth: c.growth("units") },
}));
const served = (...dashboards) => serve(c.model({ entities: db, cubes: [sales], dashboards }), url);
const units = c.tile(sales, { metrics: ["units"] });

test("meta lists the dashboards and the tiles that a caller may see", async () => {
  const cost = c.tile(sales, { metrics: ["cost"] });
  const api = served(
    c.dashboard("mixed", { tiles: [units, cost] }),
    c.dashboard("costs", { tiles: [cost] }),
    c.dashboard("board", { roles: ["finance"], tiles: [units] }),
    c.dashboard("cheap", { filters: [{ dimension: "costs", to: 1 }], tiles: [units] }),
  );
  const listed = async (roles) =>
    (await api.get("{ meta { dashboards { name title definition } } }", undefined, { roles })).dashboards.map(
      ({ title, definition }) => [title, definition.tiles.length],
    );
  expect(await listed([])).toEqual([["Mixed", 1]]);
  expect(await listed(["finance"])).toEqual([
    ["Mixed", 2],
    ["Costs", 1],
    ["Board", 1],
    ["Cheap", 1],
  ]);
});

describe("a mistake is named when the model loads", () => {
  test.each([
    [{ metrics: ["unit"] }, /no metric "unit". Did you mean "units"/],
    [{ metrics: [] }, /at least one name/],
    [{ row: ["shop"] }, /no option "row". Did you mean "rows"/],
    [{ rows: ["day"] }, /tile 1: .*day/],
    [{ rows: ["shop"], columns: ["shop"] }, /one dimension twice/],
    [{ rows: ["shop"], view: "headline" }, /no rows or columns/],
    [{ filters: [{ dimension: "shop", eq: "a" }] }, /no option "eq"/],
    [{ filters: [{ dimension: "shop" }] }, /no condition/],
    [{ filters: [{ dimension: "day", from: "soon" }] }, /tile 1: .*soon/],
    [{ top: { dimension: "shop", count: 2, by: "units" } }, /tile 1: .*shop/],
    [{ metrics: ["growth"], time: false }, /tile 1: .*period/],
    [{ time: "shop" }, /no time dimension "shop"/],
  ])("in a tile: %j", (options, message) => {
    expect(() => served(c.dashboard("d", { tiles: [c.tile(sales, { metrics: ["units"], ...options })] }))).toThrow(
      message,
    );
  });

  test.each([
    [{ role: ["finance"] }, /Did you mean "roles"/],
    [{ tiles: [] }, /from 1 to 40 tiles/],
    [{ range: { from: "2024-02-30", to: "2024-03-01" } }, /two real dates/],
    [{ range: { latest: { count: 0, unit: "DAY" } } }, /1 or more/],
    [{ filters: [{ segment: "big" }] }, /no segment "big"/],
  ])("in a dashboard: %j", (options, message) => {
    expect(() => c.dashboard("d", { tiles: [units], ...options })).toThrow(message);
  });

  test("two have one name, or a tile's cube is not in the model", () => {
    const one = c.dashboard("d", { tiles: [units] });
    expect(() => served(one, one)).toThrow(/Two dashboards/);
    expect(() => c.createEngine({ model: c.model({ entities: db, dashboards: [one] }) })).toThrow(/tile 1: .*sales/);
  });
});

test("a comparison has the value, the prior of the same span and the change, and marks a partial period", async () => {
  const args =
    'rows: [DAY_MONTH], metrics: [UNITS], where: { day: { gte: "2024-03", lte: "2024-03-15" } }, show: COMPARISON, priorPeriods: 2';
  expect(
    await served().get(
      `{ salesPivot(${args}) { columns { shown } rows { isPartial cells { formatted } } csv chart } }`,
    ),
  ).toEqual({
    columns: [{ shown: "VALUE" }, { shown: "PRIOR" }, { shown: "CHANGE" }],
    rows: [{ isPartial: true, cells: [{ formatted: "30" }, { formatted: "10" }, { formatted: "200.0%" }] }],
    csv: "Day month,Units,Units (prior),Units (change)\r\n2024-03,30,10,2\r\n",
    chart: [
      ["Units", 30],
      ["Units (prior)", 10],
      ["Units (change)", 2],
    ].map(([name, value]) => ({ name, data: [["2024-03", value]] })),
  });
});
