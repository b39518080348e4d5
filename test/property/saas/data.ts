// Small, awkward data sets. Times are microseconds, and exact numbers are text.
import { DAY, fieldsOf, HOUR, MINUTE, modulo, wallAt, wallOf, wallText } from "../../reference/zone.ts";
import { VALUES } from "./description.ts";

/** A data set's times cluster around one of these, and most of its queries ask in its zone. */
const EDGES = [
  ["2024-02-29T00:00Z", "UTC"],
  ["2024-03-31T00:00Z", "UTC"],
  ["2025-01-01T00:00Z", "UTC"],
  ["2021-01-01T00:00Z", "UTC"],
  ["2024-02-01T00:00Z", "UTC"],
  ["2025-03-01T00:00Z", "UTC"],
  ["2024-03-31T01:00Z", "Europe/Paris"],
  ["2024-10-27T01:00Z", "Europe/Paris"],
  ["2024-03-10T07:00Z", "America/New_York"],
  ["2024-11-03T06:00Z", "America/New_York"],
  ["2024-04-06T15:00Z", "Australia/Lord_Howe"],
  ["2024-10-05T15:30Z", "Australia/Lord_Howe"],
  ["2024-12-31T18:30Z", "Asia/Kolkata"],
  ["2018-11-04T03:00Z", "America/Sao_Paulo"],
  ["2018-02-18T02:00Z", "America/Sao_Paulo"],
  ["2024-11-03T05:00Z", "America/Havana"],
  ["2024-03-10T05:00Z", "America/Havana"],
];
export const ZONES = [...new Set(EDGES.map(([, zone]) => zone))];

function monthsLater(time, months) {
  const { year, month } = fieldsOf(time);
  return time - wallOf(year, month) + wallOf(year, month + months);
}

/** Where and when a data set lies. Its times are whole steps apart, so that earlier cells often have facts. */
export function settingFrom({ pick, several, between }) {
  const [text, zone] = pick(EDGES);
  const edge = Date.parse(text) * 1000;
  const steps = [
    (time) => monthsLater(time, pick([-12, -12, 12])),
    (time) => monthsLater(time, pick([-3, -2, -1, -1, 1])),
    (time) => time + pick([-364, -14, -7, -7, 7]) * DAY,
    (time) => time + pick([-2, -1, -1, 1, 1, 2]) * DAY,
  ];
  const clusters = [edge];
  several(2, 7, () => clusters.push(pick(steps)(pick(clusters))));
  const nudges = [0, 0, -1, MINUTE, -MINUTE, 30 * MINUTE, -30 * MINUTE, 45 * MINUTE, HOUR, -HOUR, -2 * HOUR, 11 * HOUR];
  return {
    zone,
    now: pick(clusters) + between(0, 40) * HOUR,
    timeFrom: (chance) => chance.pick([edge, ...clusters]) + chance.pick(nudges),
  };
}

/** Makes a row of each table. `count` says how many rows each has, for references to them. */
export function rowMakers(chance, { zone, timeFrom }, count) {
  const { pick, between, odds } = chance;
  const often = (value) => (odds(0.12) ? null : value);
  const any = (name) => often(pick(VALUES[name]));
  const time = () => timeFrom(chance);
  const date = () => [wallAt(zone, time())].map((wall) => wall - modulo(wall, DAY))[0];
  const ref = (table) => (count[table] > 0 ? between(1, count[table]) : null);
  const looseRef = (table) => often(between(1, count[table] + 1));
  const mark = (id) => String(2n ** BigInt(id));
  return {
    partner: (id) => ({ id, name: `partner ${id}`, tier: any("tier") }),
    campaign: (id) => ({ id, name: any("campaign") }),
    account: (id) => ({
      id,
      plan: any("plan"),
      country: any("country"),
      city: any("city"),
      seats: any("small"),
      active: any("flag"),
      partnerId: looseRef("partner"),
      settings: often({ look: pick([{ theme: any("theme") }, { theme: "dark" }, 7]), level: pick([1, 2, "2", null]) }),
      signedOn: often(date()),
      mark: mark(id),
    }),
    subscription: (id) => ({
      id,
      accountId: often(ref("account")),
      product: any("product"),
      status: pick(VALUES.status),
      mrr: any("mrr"),
      rank: between(1, 3),
      startedOn: often(date()),
    }),
    addon: (id) => ({ id, subscriptionId: ref("subscription"), name: any("addon"), price: any("mrr") }),
    tag: (id) => ({ id, name: any("tag") }),
    tagging: () => ({ accountId: ref("account"), tagId: ref("tag") }),
    sku: (id) => ({ vendor: VALUES.vendor[id % 2], code: id >> 1, family: any("family"), listPrice: any("mrr") }),
    invoice: (id) => ({
      id,
      accountId: often(ref("account")),
      issuedAt: often(time()),
      dueOn: often(date()),
      total: any("amount"),
    }),
    charge: (id) => ({
      id,
      invoiceId: ref("invoice"),
      vendor: any("vendor"),
      code: often(between(0, 2)),
      kind: any("kind"),
      amount: any("amount"),
      quantity: often(between(-1, 4)),
      bytes: often(pick(["9007199254740993", "-4611686018427387904", "9223372036854775807", "1", "0"])),
      weight: often(pick([19.99, 0.1, -0.3, 1234567, 2.5])),
      score: often(pick([0.1, 0.2, -0.3, 1 / 3, 1e16, -1e16, 1.0000000000000002, 5e-7])),
      at: time(),
      booked: often(wallAt(zone, time())),
      local: often(wallAt("America/New_York", time())),
      sourceType: often(pick(["ad", "ad", "referral", "other"])),
      sourceId: looseRef("campaign"),
      labels: often(chance.several(0, 3, () => any("tag"))),
      mark: mark(id),
    }),
    rate: (id) => ({
      id,
      kind: any("kind"),
      starts: often(time()),
      ends: odds(0.6) ? null : time(),
      factor: any("small"),
    }),
    ticket: (id) => ({
      id,
      accountId: looseRef("account"),
      product: any("product"),
      openedAt: often(time()),
      minutes: often(between(-5, 60)),
      mark: mark(id),
    }),
  };
}

const SIZES = {
  partner: [1, 3],
  campaign: [1, 3],
  account: [3, 7],
  subscription: [4, 12],
  addon: [2, 9],
  tag: [2, 4],
  tagging: [2, 9],
  sku: [2, 5],
  invoice: [6, 16],
  charge: [15, 45],
  ticket: [5, 20],
  rate: [4, 14],
};
const NEEDS = { addon: ["subscription"], tagging: ["account", "tag"], charge: ["invoice"] };

export function dataFrom(chance, setting) {
  const count = {};
  for (const [table, [low, high]] of Object.entries(SIZES)) {
    const isEmpty = chance.odds(0.02) || NEEDS[table]?.some((other) => count[other] === 0);
    count[table] = isEmpty ? 0 : chance.between(low, high);
  }
  const makers = rowMakers(chance, setting, count);
  const rowsOf = (table) => {
    const rows = Array.from({ length: count[table] }, (_, index) => makers[table](index + 1));
    return [...new Map(rows.map((row) => [JSON.stringify(row), row])).values()];
  };
  return Object.fromEntries(Object.keys(SIZES).map((table) => [table, rowsOf(table)]));
}

const TIMES = ["signedOn", "issuedAt", "dueOn", "at", "booked", "local", "openedAt", "startedOn", "starts", "ends"];
export const columnOf = (field) => field.replace(/[A-Z]/g, "_$&").toLowerCase();

/** Rows as a table expression. A plain timestamp or a date ignores the `Z`. */
export function rowsSql(table, rows) {
  const cell = ([name, value]) => [columnOf(name), value && TIMES.includes(name) ? `${wallText(value)}Z` : value];
  const json = JSON.stringify(rows.map((row) => Object.fromEntries(Object.entries(row).map(cell))));
  return `jsonb_populate_recordset(null::${table}, '${json}')`;
}

export const loadSql = (data) =>
  [
    `truncate ${Object.keys(data)}`,
    ...Object.entries(data).map(([table, rows]) => `insert into ${table} select * from ${rowsSql(table, rows)}`),
  ].join(";");
