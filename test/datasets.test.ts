import {
  avg,
  bands,
  belongsTo,
  computed,
  count,
  countDistinct,
  createClient,
  cube,
  dimension,
  divide,
  entities,
  filtered,
  formula,
  growth,
  hasMany,
  hierarchy,
  located,
  max,
  median,
  min,
  model,
  multiply,
  prior,
  refreshRollups,
  segment,
  share,
  subtract,
  sum,
  virtualCube,
} from "cuboid";
import { sql } from "drizzle-orm";
import {
  bigint,
  boolean,
  char,
  date,
  doublePrecision,
  integer,
  numeric,
  pgEnum,
  pgTable,
  primaryKey,
  real,
  text,
  timestamp,
  uuid,
} from "drizzle-orm/pg-core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createDatabase, reference } from "./support/database.ts";
import { engineFor } from "./support/service.ts";

// Each column repeats at a length of its own, so that most combinations occur and some do not.
const url = await createDatabase(`create type state as enum ('new', 'on hold', 'done');
  create table shelf (aisle int, bay int, name text, primary key (aisle, bay));
  insert into shelf values (1, 2, 'near'), (1, 10, 'far'), (2, 2, 'back');
  create table sale as select id,
    ('{north,south,NULL}'::text[])[1 + id % 3] as region,
    ('{a,b}'::text[])[1 + id / 2 % 2] as town,
    ('{"50%",5_0,"a\\\\b",𝄞x,"",NULL,500}'::text[])[1 + id % 7] as note,
    ('{new,"on hold",done,NULL}'::state[])[1 + id % 4] as state,
    ('{t,f,NULL,t,f}'::bool[])[1 + id % 5] as paid,
    ('{0.10,-2.50,12345678901234567890.01,12345678901234567890.02,NULL,NaN}'::numeric[])[1 + id % 6] as price,
    ('{9007199254740992,9007199254740993}'::int8[])[1 + id % 2] as serial,
    ('{0.1,19.99,NULL}'::real[])[1 + id / 3 % 3] as rate,
    (('{0a,ff,1b}'::text[])[1 + id / 5 % 3] || '000000-0000-0000-0000-000000000000')::uuid as token,
    ('{ab,cd}'::char(4)[])[1 + id % 2] as code,
    ('{1,1,2,NULL}'::int[])[1 + id / 7 % 4] as aisle, ('{2,10,2,NULL}'::int[])[1 + id / 7 % 4] as bay,
    case when id % 29 > 0 then timestamptz '2023-12-20 00:00Z' + id * interval '13 hours 7 minutes' end as at,
    ('{2024-01-31,2024-02-01,infinity,-infinity,"0044-03-15 BC",NULL}'::date[])[1 + id / 2 % 6] as due,
    case when id % 11 > 0 then (id * 37 % 101 - 30) * 0.25 end as amount,
    ('{1e17,0.1,-1e17,0.2,0.30000000000000004}'::float8[])[1 + id % 5] as weight,
    id % 9 as buyer, ('{x,y,z}'::text[])[1:id % 4] as flags
    from generate_series(1, 200) id;
  create table label as select row_number() over () as id, id as sale, name, ('{red,blue}'::text[])[1 + (id + n) % 2] as colour
    from sale, unnest('{a,b,c,NULL}'::text[]) with ordinality as names (name, n) where id % (n + 1) = 0;
  create table promo as select id, ('{a,b,c}'::text[])[1 + id % 3] as label, ('{north,south}'::text[])[1 + id % 2] as region
    from generate_series(1, 12) id`);

const shop = entities({
  tables: {
    shelf: pgTable("shelf", { aisle: integer(), bay: integer(), name: text() }, (table) => [
      primaryKey({ columns: [table.aisle, table.bay] }),
    ]),
    sale: pgTable("sale", {
      id: integer().primaryKey(),
      ...{ region: text(), town: text(), note: text(), paid: boolean(), price: numeric(), rate: real() },
      ...{ token: uuid(), code: char({ length: 4 }), aisle: integer(), bay: integer(), due: date(), amount: numeric() },
      ...{ weight: doublePrecision(), buyer: integer(), flags: text().array(), at: timestamp({ withTimezone: true }) },
      state: pgEnum("state", ["new", "on hold", "done"])(),
      serial: bigint({ mode: "bigint" }),
    }),
    label: pgTable("label", {
      id: bigint({ mode: "bigint" }).primaryKey(),
      sale: integer(),
      name: text(),
      colour: text(),
    }),
    promo: pgTable("promo", { id: integer().primaryKey(), label: text(), region: text() }),
  },
  relations: {
    sale: { labels: hasMany("label", { by: "sale" }), shelf: belongsTo("shelf", { by: ["aisle", "bay"] }) },
  },
});

const sales = cube("trade", shop.sale, (sale) => ({
  dimensions: {
    ...hierarchy("place", { area: sale.region, town: sale.town }),
    ...{ region: sale.region, note: sale.note, state: sale.state, paid: sale.paid, price: sale.price, rate: sale.rate },
    ...{ serial: sale.serial, token: sale.token, code: sale.code, shelf: sale.shelf, at: sale.at, due: sale.due },
    size: bands(sale.amount, { loss: 0, small: 10, large: Infinity }),
    label: sale.labels.name,
    colour: sale.labels.colour,
    flag: dimension(sql`unnest(${sale.flags})`, { type: "text" }),
  },
  metrics: {
    n: count(),
    amount: sum(sale.amount),
    mean: avg(sale.amount),
    weight: sum(sale.weight),
    meanWeight: avg(sale.weight),
    topRate: max(sale.rate),
    firstDue: min(sale.due),
    fee: multiply("amount", 0.3),
    perWeight: divide("amount", "weight"),
    paidAmount: filtered("amount", { paid: { eq: true } }),
    unpaid: subtract("amount", "paidAmount"),
    doubled: computed(["mean"], ({ mean }) => mean?.times(2) ?? -1, { type: "float" }),
    buyers: countDistinct(sale.buyer),
    middle: median(sale.amount),
    orZero: formula(["amount"], ({ amount }) => sql`coalesce(${amount}, 0)`, { type: "decimal" }),
    perSale: formula(["n"], ({ n }) => sql`100 / ${n}`, { type: "decimal" }),
    place: formula(["n"], ({ n }) => sql`rank() over (order by ${n})`, { type: "integer" }),
    part: share("amount"),
    ofRegion: share("amount", { within: ["region"] }),
    before: prior("amount"),
    rise: growth("amount"),
    north: located("amount", { at: { region: "north" } }),
    anywhere: located("amount", { reset: ["region"] }),
  },
  segments: { settled: segment({ paid: { eq: true } }), big: segment(sql`${sale.amount} > 5`) },
  rollups: { monthly: { dimensions: ["state", "paid", "atMonth"], metrics: ["weight"] } },
}));
const promos = cube("adverts", shop.promo, (promo) => ({
  dimensions: { label: promo.label, region: promo.region },
  metrics: { promos: count() },
}));
const cubes = [sales, promos, virtualCube("promosFirst", [promos, sales]), virtualCube("salesFirst", [sales, promos])];
const engine = engineFor(model({ entities: shop, cubes }), url, { now: () => Date.parse("2024-03-15T12:00Z") });
const client = createClient(engine);
const all = client.cube("trade");

const MERGING = [
  "n",
  "amount",
  "mean",
  "weight",
  "meanWeight",
  "topRate",
  "firstDue",
  "fee",
  "perWeight",
  "unpaid",
  "paidAmount",
  "doubled",
];
const plain = ({ columns, rows }) => JSON.parse(JSON.stringify({ columns, rows }));
const valuesOf = ({ rows }) => rows.map(({ cells }) => cells.map(({ value }) => value));
const datasetOf = (query, groupBy, metrics) =>
  query
    .groupBy(...groupBy)
    .select(...metrics)
    .dataset();

/** To the last digit, with headers and coordinates, and with no statement. */
async function expectAsDatabase(query, dataset, { where, ...layout }) {
  const wanted = await (where ? query.where(where) : query).pivot(layout);
  engine.statements.length = 0;
  const pivot = await dataset.pivot({ ...layout, where });
  expect(engine.statements).toEqual([]);
  expect(plain(pivot)).toEqual(plain(wanted));
  return pivot;
}

async function expectRefusal(promise, message) {
  await expect(promise).rejects.toMatchObject({ code: "BAD_USER_INPUT", message: expect.stringMatching(message) });
}

describe("a slice keeps the facts that SQL does", () => {
  const BIG = "12345678901234567890.01";
  const TOKEN = "1B000000000000000000000000000000";
  test.each([
    [["region"], { region: { eq: "north" } }, "region = 'north'"],
    [["region"], { region: { ne: "north" } }, "region is distinct from 'north'"],
    [["region"], { region: { in: ["south", null] } }, "region is distinct from 'north'"],
    [["region"], { region: { notIn: [null] }, not: { region: { eq: "south" } } }, "region = 'north'"],
    [["region", "paid"], { or: [{ region: { isNull: true } }, { paid: { eq: false } }] }, "region is null or not paid"],
    [["note"], { note: { contains: "%" } }, "note = '50%'"],
    [["note"], { note: { startsWith: "5_" } }, "note = '5_0'"],
    [["note"], { note: { endsWith: "\\b" } }, "note = 'a\\b'"],
    [["note"], { note: { like: "_x" } }, "note = '𝄞x'"],
    [["note"], { note: { like: "%0%0" } }, "note = '500'"],
    [["note"], { note: { in: ["", "NULL"] } }, "note = ''"],
    [["state"], { state: { gte: "on_hold" } }, "state >= 'on hold'"],
    [["size"], { size: { in: ["loss", "large"] } }, "amount < 0 or amount >= 10"],
    [["price"], { price: { eq: 0.1 } }, "price = 0.1"],
    [["price"], { price: { gt: BIG } }, `price > ${BIG}`],
    [["price"], { price: { between: [-2.5, BIG] } }, `price between -2.5 and ${BIG}`],
    [["serial"], { serial: { lt: "9007199254740993" } }, "serial = 9007199254740992"],
    [["rate"], { rate: { eq: 19.99 } }, "rate > 1"],
    [["token"], { token: { lte: TOKEN } }, `token <= '${TOKEN}'`],
    [["code"], { code: { isNull: false } }, "true"],
    [["shelf"], { shelf: { aisle: { eq: 1 } } }, "aisle = 1"],
    [["shelf"], { shelf: { or: [{ bay: { gt: 2 } }, { aisle: { isNull: true } }] } }, "bay = 10 or aisle is null"],
    [["paid"], { segment: { settled: false } }, "paid is not true"],
    [["atMonth"], { at: { eq: "2024-Q1" } }, "at >= '2024-01-01Z' and at < '2024-04-01Z'"],
    [
      ["atMonth"],
      { at: { notIn: ["2023", "2024-02"] } },
      "at is null or to_char(at at time zone 'UTC', 'MM') not in ('12', '02')",
    ],
    [["atMonth"], { at: { last: { count: 1, unit: "MONTH" } } }, "at >= '2024-02-01Z' and at < '2024-03-01Z'"],
    [["atMonth", "atWeek"], { at: { gte: "2024-02", lt: "2024-02-12" } }, "at >= '2024-02-01Z' and at < '2024-02-12Z'"],
    [["atMonth"], { atMonthOfYear: { in: [12, 2] } }, "extract(month from at at time zone 'UTC') in (12, 2)"],
    [["atDay"], { atDayOfWeek: { gt: 5 } }, "extract(isodow from at at time zone 'UTC') > 5"],
    [["atHourOfDay"], { atHourOfDay: { lt: 6 } }, "extract(hour from at at time zone 'UTC') < 6"],
    [["dueMonth"], { due: { gte: "2024-02" } }, "due >= '2024-02-01'"],
    [["dueYear"], { due: { lt: "2024" } }, "due < '2024-01-01'"],
    [["dueDay"], { dueDayOfWeek: { isNull: false, ne: 3 } }, "extract(isodow from due) <> 3"],
    [["region"], { or: [] }, "false"],
  ])("by %j, where %j", async (groupBy, where, condition) => {
    const dataset = await datasetOf(all, groupBy, MERGING);
    await expectAsDatabase(all, dataset, { where, rows: groupBy.slice(-1), metrics: ["n"], totals: true });
    const [[n, amount]] = valuesOf(await expectAsDatabase(all, dataset, { where, metrics: MERGING }));
    expect([[String(n), amount]]).toEqual(
      await reference(url, `select count(*), sum(amount) from sale where ${condition}`),
    );
  });

  test.each(["Asia/Kathmandu", "America/New_York"])(
    "in the query's calendar, under its filter: %s",
    async (timeZone) => {
      const query = all.calendar({ timeZone, weekStart: "SUNDAY" }).where({ paid: { isNull: false } });
      const dataset = await datasetOf(query, ["atWeek", "atHour"], ["n"]);
      const where = {
        at: { gte: "2024-03-03T05:00", lte: "2024-03-24" },
        atHourOfDay: { gte: 12 },
        atDayOfWeek: { ne: 1 },
      };
      const pivot = await expectAsDatabase(query, dataset, { where, rows: ["atWeek"], metrics: ["n"], totals: true });
      const [[wanted]] = await reference(
        url,
        `select count(*) from (select paid, at at time zone '${timeZone}' as at from sale) local where paid is not null
         and at >= '2024-03-03 05:00' and at < '2024-03-25' and extract(hour from at) >= 12 and extract(isodow from at) <> 1`,
      );
      expect(valuesOf(pivot).at(-1)).toEqual([Number(wanted)]);
    },
  );

  test("any slice and layout gives the database's pivot", async () => {
    const query = all.where({ note: { ne: "500" } });
    const groupBy = ["town", "state", "paid", "size", "shelf", "atQuarter", "atMonth"];
    const dataset = await datasetOf(query, groupBy, MERGING);
    const among = (name, ...values) => fc.subarray(values).map((chosen) => ({ [name]: { in: chosen } }));
    const { where } = fc.letrec((tie) => ({
      where: fc.oneof(
        { maxDepth: 3 },
        fc.oneof(
          among("area", "north", "south", null),
          among("state", "new", "on_hold", "done", null),
          among("paid", true, false, null),
          among("at", "2023", "2024-01", "2024-Q1", "2024-04", null),
          among("atMonthOfYear", 1, 3, 12, null),
          fc.constantFrom({ shelf: { bay: { lt: 10 } } }, { size: { ne: "small" } }, { at: { gt: "2024-01" } }),
        ),
        fc.record({ not: tie("where") }),
        fc.record({ or: fc.array(tie("where"), { minLength: 2, maxLength: 3 }) }),
        fc.record({ and: fc.array(tie("where"), { maxLength: 2 }) }),
      ),
    }));
    const layout = fc.record({
      where,
      axes: fc.shuffledSubarray(["area", ...groupBy], { maxLength: 3 }),
      split: fc.nat(3),
      metrics: fc.shuffledSubarray(MERGING, { minLength: 1, maxLength: 3 }),
      totals: fc.boolean(),
      metricsOn: fc.constantFrom("ROWS", "COLUMNS"),
    });
    await fc.assert(
      fc.asyncProperty(layout, async ({ axes, split, ...rest }) => {
        await expectAsDatabase(query, dataset, { ...rest, rows: axes.slice(0, split), columns: axes.slice(split) });
      }),
      { seed: Number(process.env.TEST_SEED ?? 1), numRuns: 100 * Number(process.env.TEST_RUNS ?? 1) },
    );
  });
});

describe("a dimension that a slice pins to one value can be left out", () => {
  const UNMERGING = ["buyers", "middle", "orZero", "n"];
  test.each([
    [["region"], { region: { eq: "north" } }],
    [["region"], { and: [{ region: { in: ["south"] } }, { region: { ne: "north" } }] }],
    [["region"], { region: { isNull: true } }],
    [["region"], { region: { eq: "nowhere" } }],
    [["town"], { area: { eq: "north" }, town: { eq: "a" } }],
    [["shelf"], { shelf: { aisle: { eq: 1 }, bay: { eq: 10 } } }],
    [["atYear", "atMonth", "atMonthOfYear"], { and: [{ at: { gte: "2024-02" } }, { at: { lt: "2024-03" } }] }],
    [["atMonth"], { at: { isNull: true } }],
    [["label"], { label: { eq: "b" } }],
    [["label"], { label: { isNull: true } }],
    [["label", "colour"], { label: { eq: "b" }, colour: { eq: "red" } }],
  ])("%j by %j", async (groupBy, where) => {
    const dataset = await datasetOf(all, [...groupBy, "state"], UNMERGING);
    await expectAsDatabase(all, dataset, { where, rows: ["state"], metrics: UNMERGING });
    await expectAsDatabase(all, await datasetOf(all, groupBy, UNMERGING), { where, metrics: UNMERGING });
  });

  test("with the distinct count that SQL gives", async () => {
    const dataset = await datasetOf(all, ["label", "region"], ["buyers"]);
    const pivot = await dataset.pivot({ where: { label: { eq: "b" }, region: { eq: "south" } }, metrics: ["buyers"] });
    const [[wanted]] = await reference(
      url,
      "select count(distinct buyer) from sale where region = 'south' and id in (select sale from label where name = 'b')",
    );
    expect(valuesOf(pivot)).toEqual([[Number(wanted)]]);
  });

  test.each([
    [["region"], { region: { in: ["north", "south"] } }, /over region .*from the facts. Slice that to one value/],
    [["town"], { town: { eq: "a" } }, /over area /],
    [["shelf"], { shelf: { aisle: { eq: 1 } } }, /over shelf /],
    [["atYear", "atMonth"], { at: { eq: "2024" } }, /over atMonth /],
    [["label"], { and: [{ label: { eq: "a" } }, { label: { eq: "b" } }] }, /over label .*several of those groups/],
  ])("but not %j by %j", async (groupBy, where, message) => {
    await expectRefusal((await datasetOf(all, groupBy, ["buyers"])).pivot({ where, metrics: ["buyers"] }), message);
  });
});

describe("to-many dimensions", () => {
  test.each([
    { label: { ne: "a" } },
    { or: [{ label: { eq: "a" } }, { label: { isNull: true } }], paid: { eq: true } },
  ])("are sliced by their groups: %j", async (where) => {
    const dataset = await datasetOf(all, ["label", "paid"], MERGING);
    await expectAsDatabase(all, dataset, { where, rows: ["label"], metrics: MERGING });
  });

  test("a group that the query left out is not taken for an empty one", async () => {
    const query = all.where({ label: { in: ["a", "b"] } });
    const dataset = await datasetOf(query, ["label"], ["n"]);
    await expectAsDatabase(query, dataset, { where: { label: { eq: "b" } }, metrics: ["n"] });
    // Some sales have the label c beside a or b.
    await expectRefusal(
      dataset.pivot({ where: { label: { eq: "c" } }, metrics: ["n"] }),
      /n cannot be merged over label/,
    );
  });

  test.each(["promosFirst", "salesFirst"])(
    "overlap only for the member in which they are to-many: %s",
    async (name) => {
      const dataset = await datasetOf(client.cube(name), ["label", "region"], ["n", "promos"]);
      await expectRefusal(dataset.pivot({ rows: ["region"], metrics: ["n"] }), /n cannot be merged over label/);
      expect(valuesOf(await dataset.pivot({ metrics: ["promos"] }))).toEqual([[12]]);
      const layout = { where: { label: { eq: "a" } }, rows: ["region"], metrics: ["n", "promos"], totals: true };
      await expectAsDatabase(client.cube(name), dataset, layout);
    },
  );

  test("so does SQL that gives several values", async () => {
    const dataset = await datasetOf(all, ["flag", "paid"], ["n"]);
    await expectAsDatabase(all, dataset, { rows: ["flag"], metrics: ["n"] });
    await expectRefusal(dataset.pivot({ rows: ["paid"], metrics: ["n"] }), /n cannot be merged over flag/);
  });
});

describe("metrics that read other cells", () => {
  test("keep their fetched values and coordinates", async () => {
    const metrics = ["part", "before", "rise", "north", "place"];
    const dataset = await datasetOf(all, ["region", "atMonth"], metrics);
    await expectAsDatabase(all, dataset, { rows: ["atMonth", "region"], metrics, where: {} });
  });

  test.each(["part", "before", "north", "anywhere", "place"])("%s is neither sliced nor merged", async (metric) => {
    const query = all.where({ region: { eq: "south" } });
    const dataset = await datasetOf(query, ["state", "atMonth"], [metric]);
    const layout = { rows: ["atMonth"], metrics: [metric] };
    await expectRefusal(dataset.pivot(layout), /cannot be merged over state .*reads other cells/);
    await expectRefusal(
      dataset.pivot({ ...layout, rows: ["state", "atMonth"], where: { state: { eq: "new" } } }),
      /reads other cells than its own, so a dataset cannot slice it/,
    );
  });

  test("one that moves nowhere in this query merges, and is null in a total that lacks its dimension", async () => {
    const dataset = await datasetOf(all, ["state"], ["anywhere"]);
    await expectAsDatabase(all, dataset, { rows: ["state"], metrics: ["anywhere"], totals: true });
    const byRegion = await datasetOf(all, ["region"], ["ofRegion"]);
    const pivot = await expectAsDatabase(all, byRegion, { rows: ["region"], metrics: ["ofRegion"], totals: true });
    expect(valuesOf(pivot)).toEqual([[1], [1], [1], [null]]);
  });

  test("a cell with no facts has the database's value, or is refused", async () => {
    const query = all.where({ not: { region: { eq: "south" }, at: { eq: "2024-02" } } });
    const known = ["n", "buyers", "orZero", "doubled", "paidAmount", "part", "rise"];
    const dataset = await datasetOf(query, ["region", "atMonth"], [...known, "before", "north"]);
    const layout = { rows: ["region"], columns: ["atMonth"] };
    await expectAsDatabase(query, dataset, { ...layout, metrics: known });
    for (const metric of ["before", "north"])
      await expectRefusal(dataset.pivot({ ...layout, metrics: [metric] }), /can have a value in a cell with no facts/);
    const dividing = await datasetOf(query, ["region", "atMonth"], ["perSale"]);
    await expectAsDatabase(query, dividing, { rows: ["region", "atMonth"], metrics: ["perSale"] });
    await expectRefusal(dividing.pivot({ ...layout, metrics: ["perSale"] }), /in a cell with no facts/);
  });
});

test("floats are merged before they are rounded, from the facts and from a rollup", async () => {
  // Each group's 1e17s do not cancel, and would swallow its tenths. There are 40 of each weight.
  const total = async () =>
    valuesOf(await (await datasetOf(all, ["state", "atMonth"], ["weight"])).pivot({ metrics: ["weight"] }));
  const wanted = [[Number("24.0000000000000016")]];
  expect(await total()).toEqual(wanted);
  await refreshRollups(engine);
  expect(await total()).toEqual(wanted);
  expect(engine.statements.at(-1).text).toContain("trade_monthly");
});

test.each([
  [{ where: { note: { gt: "a" } } }, /by note .*collation. Use eq or in/],
  [{ where: { note: { eq: "a", ignoreCase: true } } }, /ignoreCase depends on the database's collation/],
  [{ where: { note: { matches: "a" } } }, /regular expressions/],
  [{ where: { note: { search: "a" } } }, /dictionaries/],
  [{ where: { code: { eq: "ab" } } }, /type bpchar/],
  [{ where: { state: { eq: "new" } } }, /by state .*not grouped. Add it to groupBy/],
  [{ where: { due: { eq: "2024" } } }, /by due .*no period of it is grouped/],
  [{ where: { at: { gte: "2024-02-15" } } }, /2024-02-15T00:00:00Z cuts through a period of atMonth/],
  [{ where: { at: { eq: "2024-02", timeZone: "Asia/Tokyo" } } }, /cuts through/],
  [{ where: { atDayOfWeek: { eq: 1 } } }, /by atDayOfWeek .*does not follow from a grouped period/],
  [{ where: { atMonthOfYear: { eq: 1, timeZone: "Asia/Tokyo" } } }, /another time zone/],
  [{ where: { shelf: { name: { eq: "near" } } } }, /by shelf .*only the record's key/],
  [{ where: { not: { label: { eq: "a" } } } }, /by label .*"has none".*Use ne or notIn/],
  [{ where: { or: [{ label: { eq: "a" } }, { note: { eq: "" } }] } }, /by label .*an or with another dimension/],
  [{ where: { flag: { eq: "x" } } }, /by flag .*several values/],
  [{ where: { segment: { big: true } } }, /tests the facts/],
  [{ where: { note: { eq: null } } }, /isNull/],
  [{ where: { nope: { eq: 1 } } }, /cannot filter by "nope"/],
  [{ having: { n: { gt: 1 } } }, /no "having"/],
  [{ show: "SHARE" }, /no "show"/],
  [{ row: ["note"] }, /no "row"/],
  [{ metricsOn: "rows" }, /metricsOn/],
])("%j is refused", async (more, message) => {
  const groupBy = ["note", "code", "atMonth", "shelf", "label", "flag"];
  await expectRefusal(
    (await datasetOf(all, groupBy, ["n"])).pivot({ rows: groupBy, metrics: ["n"], ...more }),
    message,
  );
});

test("so is a slice of filled rows, and a metric that is not the model's own", async () => {
  const filled = await datasetOf(all.fill(), ["atMonth"], ["n"]);
  await expectRefusal(filled.pivot({ where: { at: { eq: "2024" } }, metrics: ["n"] }), /without fill/);
  await expectRefusal(all.selectAs("n", "n", { where: { paid: { eq: true } } }).dataset(), /without args, where or at/);
});
