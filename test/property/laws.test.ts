// The laws in docs/numbers.md. The reference can only agree with the rules, and these can see a rule that is wrong.
import { Temporal } from "temporal-polyfill";
import { describe, expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { mirrored, mirrorReady } from "../support/mirror.ts";
import { withConnection } from "../support/server.ts";
import { serve } from "../support/service.ts";
import { chanceFrom } from "./chance.ts";
import { dataSql, model, TABLES, VALUES } from "./subscriptions.ts";

const SEED = Number(process.env.TEST_SEED ?? 1);
const RUNS = 6 * Number(process.env.TEST_RUNS ?? 1);
const ZONES = ["UTC", "Europe/Paris", "America/New_York"];
const MONTHS = ["2023-11", "2023-12", "2024-01", "2024-02", "2024-03", "2024-04", "2024-05", "2024-06"];
const ADDITIVE = ["readings", "amount", "closing", "opening", "paying"];
const OWN_CELL = [...ADDITIVE, "accounts", "perDay", "dailyBalance"];

const now = () => Date.parse("2024-07-10T12:00Z");
const url = await createDatabase(TABLES);
const api = serve(model, url, { now });

/** Runs a law on several data sets. `book` asks the cube in the data set's zone. */
async function onRandomData(law) {
  for (let run = 0; run < RUNS; run++) {
    const chance = chanceFrom(SEED, run);
    await withConnection(url, (sql) => sql.unsafe(dataSql(chance)));
    const zone = chance.pick(ZONES);
    const book = (args, fields, where = {}, through = api) =>
      through.get(`query ($where: BookWhere) { book(${args}, where: $where, timeZone: "${zone}") { ${fields} } }`, {
        where,
      });
    for (let round = 0; round < 3; round++) await law({ chance, book, zone });
  }
}

const twoMonths = ({ pick }) => [pick(MONTHS), pick(MONTHS)].sort();
const isValue = (value) => (value === null ? { isNull: true } : { eq: value });

function valueFilter({ pick }, names = Object.keys(VALUES)) {
  const name = pick(names);
  const test = { [name]: isValue(pick(VALUES[name])) };
  return pick([{}, test, { not: test }]);
}

function timeFilter(chance) {
  const [first, last] = twoMonths(chance);
  return chance.pick([
    { at: { between: [first, last] } },
    { at: { gte: first } },
    { at: { lte: last } },
    { at: { in: [first, last] } },
    { at: { ne: first } },
    { at: { between: [`${first}-10`, `${last}-20`] } },
  ]);
}

const anyFilter = (chance) => ({
  and: [valueFilter(chance), chance.pick([{}, timeFilter(chance), timeFilter(chance), { atDayOfWeek: { lte: 5 } }])],
});

test("1. rows add up", () =>
  onRandomData(async ({ chance, book }) => {
    const [name, where] = [chance.pick([...Object.keys(VALUES), "owner"]), anyFilter(chance)];
    const fields = `{ ${ADDITIVE.join(" ")} }`;
    const { nodes, totals } = await book(
      `groupBy: [${name.toUpperCase()}], fill: true`,
      `nodes ${fields} totals ${fields}`,
      where,
    );
    for (const metric of ADDITIVE)
      expect(
        nodes.reduce((sum, node) => sum + node[metric], 0),
        JSON.stringify([name, metric, where]),
      ).toBe(totals[metric] ?? 0);
  }));

test("2. a row does not depend on its neighbours", () =>
  onRandomData(async ({ chance, book }) => {
    const [period, others] = [chance.pick(["Month", "Month", "Week"]), valueFilter(chance)];
    const args = `groupBy: [AT_${period.toUpperCase()}], fill: true`;
    const fields = `nodes { period: at${period} isPartial ${OWN_CELL.join(" ")} yearToDate }`;
    const time = timeFilter(chance);
    const [all, some] = await Promise.all([others, { and: [others, time] }].map((where) => book(args, fields, where)));
    // A total reads other periods, and so heeds a filter that leaves some of them out.
    const hasGap = time.at.in || time.at.ne;
    for (const { yearToDate, ...row } of some.nodes.filter(({ isPartial }) => !isPartial)) {
      const twin = all.nodes.find((node) => node.period === row.period);
      if (twin) expect(twin, JSON.stringify([others, time])).toMatchObject(hasGap ? row : { ...row, yearToDate });
    }
  }));

test("3. a filter is a row", () =>
  onRandomData(async ({ chance, book }) => {
    const [name, where] = [chance.pick(Object.keys(VALUES)), anyFilter(chance)];
    const fields = OWN_CELL.join(" ");
    const { nodes } = await book(`groupBy: [${name.toUpperCase()}], fill: true`, `nodes { ${name} ${fields} }`, where);
    for (const { [name]: value, ...row } of nodes) {
      const { totals } = await book("groupBy: []", `totals { ${fields} }`, {
        and: [where, { [name]: isValue(value) }],
      });
      expect(totals, JSON.stringify([name, value, where])).toEqual(row);
    }
  }));

test("4. spelling does not matter", () =>
  onRandomData(async ({ chance, book, zone }) => {
    const [first, last] = twoMonths(chance);
    const from = Temporal.PlainDate.from(`${first}-01`).toZonedDateTime(zone);
    const to = Temporal.PlainDate.from(`${last}-01`).toZonedDateTime(zone).add({ months: 1 });
    const instant = (time) => time.toInstant().toString();
    const spellings = [
      { between: [from.toPlainDate().toString(), to.subtract({ days: 1 }).toPlainDate().toString()] },
      { gte: instant(from), lt: instant(to) },
      { between: [instant(from), instant(to.subtract({ milliseconds: 1 }))] },
      { gte: instant(from), lte: to.subtract({ microseconds: 100 }).toPlainDateTime().toString() },
    ];
    const [grouped, own] = [chance.odds(0.5), `{ ${OWN_CELL.join(" ")} }`];
    const fields = `nodes { ${grouped ? "isPartial" : ""} amount grown yearToDate perDay closing change { amount }
      prior ${own} month: prior(unit: MONTH) ${own} trailing(periods: 10, unit: DAY) { amount } }`;
    const answerTo = (at) => book(`groupBy: [${grouped ? "AT_MONTH" : ""}], fill: true`, fields, { at });
    const inMonths = await answerTo({ between: [first, last] });
    for (const at of spellings) expect(await answerTo(at), JSON.stringify(at)).toEqual(inMonths);
  }));

describe("5. an unset variable is an absent condition", () => {
  const UNSET = [
    "{ plan: { eq: $text } }",
    "{ plan: { contains: $text, ignoreCase: true } }",
    '{ at: { gte: $text, timeZone: "Asia/Tokyo" } }',
    '{ atDayOfWeek: { eq: $number, timeZone: "Asia/Tokyo" } }',
  ];
  const SET = '{ state: { eq: "active" } }';
  /** Each wraps a filter and its twin without the unset part, which is undefined where nothing is left. */
  const WRAPPERS = [
    ([own, twin]) => [`{ not: ${own} }`, twin && `{ not: ${twin} }`],
    ([own, twin]) => [`{ and: [${own}, ${SET}] }`, `{ and: [${twin ?? ""} ${SET}] }`],
    ([own, twin]) => [`{ or: [${own}, ${SET}] }`, `{ or: [${twin ?? ""} ${SET}] }`],
    // A dimension called `at` is no option, although the path into JSON has that name.
    ([own, twin]) => [
      `{ at: { gte: "2024-03" }, not: ${own} }`,
      `{ at: { gte: "2024-03" } ${twin ? `not: ${twin}` : ""} }`,
    ],
    ([own, twin]) => [`{ or: [${own}] }`, twin && `{ or: [${twin}] }`],
  ];

  test.each(UNSET)("%s", (unset) =>
    onRandomData(async ({ chance }) => {
      const [own, twin = "{}"] = chance
        .several(0, 3, () => chance.pick(WRAPPERS))
        .reduce((pair, wrap) => wrap(pair), [unset]);
      const variable = unset.includes("$text") ? "$text: String" : "$number: Int";
      const asked = (variables, where) => api.get(`query ${variables} { book(where: ${where}) { totals { amount } } }`);
      expect(await asked(`(${variable})`, own), own).toEqual(await asked("", twin));
    }),
  );
});

test("6. the route does not matter", async () => {
  const engines = [];
  const mirror = await mirrored(
    serve(model, url, { now, mirror: "always", onStatement: ({ engine }) => engines.push(engine) }),
  );
  await onRandomData(async ({ chance, book }) => {
    await mirrorReady(mirror.engine);
    const groupBy = chance.some(0, 2, ["AT_MONTH", "PLAN", "REGION", "OWNER"]);
    const asked = [`groupBy: [${groupBy}], fill: true`, `nodes { ${OWN_CELL.join(" ")} }`, anyFilter(chance)];
    expect(await book(...asked, mirror), JSON.stringify(asked)).toEqual(await book(...asked));
  });
  expect(engines.filter((engine) => engine === "mirror").length).toBe(3 * RUNS);
});
