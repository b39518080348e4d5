// The model as the product is given it. `description.ts` says the same to the reference.
import * as c from "cuboid";
import { gt, sql } from "drizzle-orm";
import { tables } from "./tables.ts";

const saas = c.entities({
  tables,
  casing: "snake_case",
  keys: { ticket: [] },
  details: { campaign: () => ({ label: "name" }) },
  relations: {
    account: {
      partner: c.belongsTo("partner", { by: "partnerId" }),
      subscriptions: c.hasMany("subscription"),
      liveSubscriptions: c.hasMany("subscription", { where: { status: { eq: "live" } } }),
      topSubscription: c.hasOne("subscription", { orderBy: [{ field: "rank", direction: "DESC" }] }),
      taggings: c.hasMany("tagging"),
      tags: c.through(["taggings", "tag"]),
      firstTag: c.sqlOne("tag", (ids) => sql`select account_id, tag_id from tagging where account_id = any(${ids})`),
      neighbours: c.sqlMany(
        "account",
        (ids) =>
          sql`select a.id, b.id from account a join account b on a.country = b.country and a.id <> b.id where a.id = any(${ids})`,
      ),
    },
    subscription: { addons: c.hasMany("addon") },
    tagging: { tag: c.belongsTo("tag") },
    invoice: { account: c.belongsTo("account") },
    charge: {
      invoice: c.belongsTo("invoice"),
      sku: c.belongsTo("sku", { by: ["vendor", "code"] }),
      rate: c.asOf("rate", { by: "kind", at: "at", from: "starts", until: "ends" }),
      lately: c.asOf("rate", { by: [], at: "invoice.issuedAt", from: "starts", within: "36 hours" }),
      source: c.polymorphic({ type: "sourceType", by: "sourceId", targets: { ad: "campaign", referral: "partner" } }),
    },
    ticket: { account: c.belongsTo("account", { by: "accountId" }) },
  },
});

const about = (account) => ({
  account,
  plan: account.plan,
  active: account.active,
  ...c.hierarchy("place", { country: account.country, city: account.city }),
  tier: account.partner.tier,
  tag: account.tags.name,
});

const retail = c.calendar("retail", saas.retailDay, ({ day, year, month, week }) => ({ day, year, month, week }));
const FISCAL = { fiscalYearStart: 2 };
const PARTS = ["YEAR_NUMBER", "QUARTER_OF_YEAR", "WEEK_OF_YEAR", "DAY_OF_YEAR", "DAY_OF_MONTH"];

/** Metrics at other cells, each over `revenue` or a metric that cannot be merged. */
const MOVED = {
  fees: c.filtered("revenue", { kind: { eq: "fee" } }),
  apiCharges: c.filtered("charges", { product: { eq: "api" } }),
  recentRevenue: c.filtered("revenue", { at: { gte: "2024-03-15" } }),
  frenchRevenue: c.located("revenue", { at: { country: "fr" } }),
  parisPayers: c.located("payers", { at: { city: "paris" } }),
  worldRevenue: c.located("revenue", { reset: ["place"] }),
  everRevenue: c.located("revenue", { reset: ["at"] }),
  anyProductMrr: c.located("billedMrr", { reset: ["product"] }),
  allKinds: c.rollUp("revenue", { over: ["kind"] }),
  yearRevenue: c.rollUp("revenue", { within: ["atYear"] }),
  revenueShare: c.share("revenue"),
  shareOfPlan: c.share("payers", { within: ["plan"] }),
  shareOfYear: c.share("revenue", { within: ["atYear"] }),
  shareOfKinds: c.share("units", { over: ["kind"] }),
  before: c.prior("revenue"),
  twoBefore: c.prior("payers", { periods: 2 }),
  lastYear: c.prior("revenue", { unit: "YEAR" }),
  issuedBefore: c.prior("charges", { along: "issued" }),
  lastThree: c.trailing("revenue", { periods: 3 }),
  recentPayers: c.trailing("payers", { periods: 2 }),
  running: c.cumulative("revenue"),
  runningPayers: c.cumulative("payers"),
  yearToDate: c.cumulative("revenue", { reset: "YEAR" }),
  monthToDate: c.cumulative("units", { reset: "MONTH" }),
  lastYearToDate: c.prior("yearToDate", { unit: "YEAR" }),
  runningBefore: c.cumulative("before"),
  revenueGrowth: c.growth("revenue"),
  yearlyGrowth: c.growth("revenue", { unit: "YEAR" }),
  payerGrowth: c.growth("payers"),
  feeGrowth: c.growth("fees"),
  frenchGrowth: c.growth("frenchRevenue"),
  allKindsGrowth: c.growth("allKinds"),
  shareGrowth: c.growth("shareOfYear", { unit: "YEAR" }),
  beforeGrowth: c.growth("before"),
  growthGrowth: c.growth("revenueGrowth"),
  lastThreeGrowth: c.growth("lastThree"),
  runningGrowth: c.growth("running"),
  yearToDateGrowth: c.growth("yearToDate", { unit: "YEAR" }),
  growthToDate: c.cumulative("yearlyGrowth", { reset: "YEAR" }),
  after: c.prior("revenue", { periods: -1 }),
  tenDays: c.trailing("revenue", { periods: 10, unit: "DAY" }),
  everPayers: c.cumulative("payers", { since: "EVER" }),
  tenDaysGrowth: c.growth("tenDays"),
  revenueRank: c.rank("revenue"),
  perPayer: c.acrossGroups("revenue", { per: "account", take: "avg" }),
  bestDay: c.acrossGroups("revenue", { per: "atDay", take: "max" }),
  fewestByCity: c.acrossGroups("payers", { per: "city", take: "min" }),
  feeMonths: c.acrossGroups("fees", { per: "atMonth", take: "count" }),
  taggedUnits: c.acrossGroups("units", { per: "tag", take: "sum" }),
  medianByKind: c.acrossGroups("charges", { per: "kind", take: "median" }),
  avgTenDays: c.acrossGroups("tenDays", { per: "atDay", take: "avg" }),
  avgMonthly: c.acrossGroups("units", { per: "atMonth", take: "avg", fill: true }),
  avgBalance: c.acrossGroups("closingBalance", { per: "atMonth", take: "avg", fill: true }),
  lastDay: c.acrossGroups("revenue", { per: "atDay", take: "last" }),
  firstMonthPayers: c.acrossGroups("payers", { per: "atMonth", take: "first" }),
  busyDay: c.acrossGroups("charges", { per: "atDay", take: "percentile", fraction: 0.8 }),
  bestDayGrowth: c.growth("bestDay"),
};

function billingMembers(charge, support) {
  const { invoice } = charge;
  const { account } = invoice;
  const joined = c.cohort(account, invoice.issuedAt);
  const signed = c.cohort(account.partner, invoice.dueOn);
  const upgrade = c.funnel({
    of: account,
    at: charge.at,
    steps: [{ kind: { eq: "fee" } }, { kind: { ne: "fee" } }, gt(charge.quantity, 1)],
    within: "48 hours",
  });
  const reading = { of: account, over: invoice.dueOn };
  return {
    dimensions: {
      ...about(account),
      kind: charge.kind,
      price: charge.amount,
      size: c.bands(charge.amount, { refund: 0, small: 10, large: Infinity }),
      parity: c.dimension(sql`abs(${charge.quantity}) % 2`, { type: "integer" }),
      theme: c.jsonPath(account.settings, ["look", "theme"]),
      level: c.jsonPath(account.settings, ["level"], { type: "integer" }),
      sku: charge.sku,
      family: charge.sku.family,
      campaign: charge.source.campaign.name,
      topProduct: account.topSubscription.product,
      firstTag: account.firstTag.name,
      product: account.subscriptions.product,
      status: account.subscriptions.status,
      ad: charge.source.campaign,
      listPrice: charge.sku.listPrice,
      label: c.elements(charge.labels),
      factor: charge.rate.factor,
      lateKind: charge.lately.kind,
      listedKind: c.dimension(charge.kind, { order: ["usage", null, "fee"] }),
      orderedFamily: c.dimension(charge.sku.family, { order: charge.sku.code }),
      lifetime: c.metricOf("revenue", { per: "account" }),
      activity: c.bands(c.metricOf("tickets", { per: "account", from: support }), { quiet: 2, busy: Infinity }),
      at: c.time(charge.at, FISCAL),
      issued: c.time(invoice.issuedAt, { parts: PARTS, seconds: true }),
      traded: c.time(charge.at, { calendar: retail }),
      due: c.time(invoice.dueOn, { fiscalYearStart: 4 }),
      booked: charge.booked,
      local: c.time(charge.local, { zone: "America/New_York" }),
      joined: joined.start(),
      monthsIn: joined.age("MONTH"),
      signed: signed.start(),
      weeksIn: signed.age("WEEK"),
    },
    metrics: {
      billingMarks: c.sum(charge.mark),
      charges: c.count(),
      priced: c.count(charge.amount),
      revenue: c.sum(charge.amount),
      units: c.sum(charge.quantity),
      bytes: c.sum(charge.bytes),
      weight: c.sum(charge.weight),
      score: c.sum(charge.score),
      gross: c.sum(sql`${charge.amount} * ${charge.quantity}`),
      listed: c.sum(sql`${charge.sku.listPrice} * ${charge.quantity}`),
      avgAmount: c.avg(charge.amount),
      avgScore: c.avg(charge.score),
      lowest: c.min(charge.amount),
      most: c.max(charge.quantity),
      payers: c.countDistinct(account),
      kinds: c.countDistinct(charge.kind),
      medianAmount: c.median(charge.amount),
      amountAt: c.withArguments({ p: { type: "float", default: 0.9 } }, ({ p }) => c.percentile(charge.amount, p)),
      spread: c.stddev(charge.amount),
      firstAmount: c.first(charge.amount, { by: charge.at }),
      lastUnits: c.last(charge.quantity, { by: charge.booked }),
      usualKind: c.sqlAggregate(sql`mode() within group (order by ${charge.kind})`, { type: "text" }),
      invoices: c.count(invoice),
      invoiced: c.sum(invoice.total),
      medianInvoice: c.median(invoice.total),
      billedSeats: c.sum(account.seats),
      catalogue: c.sum(charge.sku.listPrice),
      billedMrr: c.sum(account.subscriptions.mrr),
      usage: c.sum(charge.amount, { where: { kind: { eq: "usage" } } }),
      bulk: c.count({ where: gt(charge.quantity, 1) }),
      balance: c.semiAdditive(charge.amount, reading),
      opening: c.semiAdditive(charge.quantity, { ...reading, take: "first" }),
      tiedBalance: c.semiAdditive(charge.amount, { ...reading, of: [account, charge.kind], ties: "sum" }),
      closingBalance: c.balance(charge.amount, { of: account, along: "at" }),
      usageBalance: c.balance(charge.amount, { of: account, along: "at", where: { kind: { eq: "usage" } } }),
      openingBalance: c.balance(charge.quantity, { of: account, along: "at", take: "opening" }),
      typical: c.discretePercentile(charge.amount, 0.5),
      usageOrNone: c.withDefault("usage", 0),
      converted: c.sum(sql`${charge.amount} * ${charge.rate.factor}`),
      rateFactors: c.sum(charge.lately.factor),
      started: upgrade.reached(1),
      continued: upgrade.reached(2),
      conversion: upgrade.rate(),
      cohortSize: joined.size(),
      retention: joined.retention(),
      partnerCount: signed.size(),
      partnerRetention: signed.retention(),
      commission: c.multiply("revenue", 0.3),
      perUnit: c.divide("revenue", "units"),
      unbilled: c.subtract("invoiced", "revenue"),
      net: c.formula(["revenue", "usage"], ({ revenue, usage }) => sql`${revenue} - coalesce(${usage}, 0)`, {
        type: "decimal",
      }),
      tax: c.computed(["revenue"], ({ revenue }) => revenue?.times("0.19") ?? null, { type: "decimal" }),
      ...MOVED,
    },
    segments: {
      paying: c.segment({ plan: { in: ["team", "business"] } }),
      french: c.segment({ country: { eq: "fr" }, segment: { paying: true } }),
      many: c.segment(gt(charge.quantity, 1)),
      above: c.segment({ amount: "integer" }, ({ amount }) => gt(charge.amount, sql`${amount}`)),
    },
  };
}

function customerMembers(account) {
  const { subscriptions } = account;
  return {
    dimensions: {
      ...about(account),
      product: subscriptions.product,
      status: subscriptions.status,
      subscription: subscriptions,
      addon: subscriptions.addons.name,
      liveProduct: account.liveSubscriptions.product,
      neighbourPlan: account.neighbours.plan,
      since: account.signedOn,
      begun: subscriptions.startedOn,
    },
    metrics: {
      customersMarks: c.sum(account.mark),
      accountCount: c.count(),
      seats: c.sum(account.seats),
      mrr: c.sum(subscriptions.mrr),
      subscriptionCount: c.count(subscriptions),
      medianMrr: c.median(subscriptions.mrr),
      liveMrr: c.sum(account.liveSubscriptions.mrr),
      apiMrr: c.sum(subscriptions.mrr, { where: { product: { eq: "api" } } }),
      bigMrr: c.sum(subscriptions.mrr, { where: gt(subscriptions.mrr, sql`5`) }),
      apiAccounts: c.count({ where: { product: { eq: "api" } } }),
      addonTotal: c.sum(subscriptions.addons.price),
      tagCount: c.count(account.tags),
      neighbourSeats: c.sum(account.neighbours.seats),
      mrrPerAccount: c.divide("mrr", "accountCount"),
      appMrr: c.located("mrr", { at: { product: "app" } }),
      mrrShare: c.share("mrr", { over: ["product"] }),
      mrrGrowth: c.growth("mrr"),
      runningMrr: c.cumulative("mrr"),
    },
    segments: {
      paying: c.segment({ plan: { in: ["team", "business"] } }),
      live: c.segment({ status: { eq: "live" } }),
      big: c.segment(gt(subscriptions.mrr, sql`5`)),
    },
  };
}

const supportMembers = (ticket) => ({
  dimensions: {
    ...about(ticket.account),
    product: ticket.product,
    addon: ticket.account.subscriptions.addons.name,
    at: c.time(ticket.openedAt, FISCAL),
    due: c.time(ticket.openedAt, { fiscalYearStart: 4 }),
  },
  metrics: {
    supportMarks: c.sum(ticket.mark),
    tickets: c.count(),
    minutes: c.sum(ticket.minutes),
    avgMinutes: c.avg(ticket.minutes),
    askers: c.countDistinct(ticket.account),
    askingSeats: c.sum(ticket.account.seats),
    ticketGrowth: c.growth("tickets"),
    minutesToDate: c.cumulative("minutes", { reset: "YEAR" }),
  },
});

const SUMS = ["charges", "revenue", "units", "bytes", "weight", "score", "avgAmount", "lowest", "most", "billingMarks"];
const WAITS = ["tickets", "minutes", "avgMinutes"];

export const ROLLUPS = {
  billing: {
    hourly: { dimensions: ["kind", "atHour"], metrics: SUMS },
    daily: { dimensions: ["kind", "plan", "city", "size", "atDay"], metrics: SUMS },
    weekly: { dimensions: ["family", "atWeek"], metrics: SUMS },
    monthly: { dimensions: ["account", "tier", "kind", "atMonth"], metrics: SUMS },
    fiscal: { dimensions: ["active", "atFiscalQuarter"], metrics: SUMS },
    yearly: { dimensions: ["parity", "atYear"], metrics: SUMS },
    tagged: { dimensions: ["tag", "product", "atMonth"], metrics: SUMS },
    paris: { dimensions: ["kind", "country", "atDay"], metrics: SUMS, timeZone: "Europe/Paris" },
    howe: { dimensions: ["plan", "atHour"], metrics: SUMS, timeZone: "Australia/Lord_Howe" },
    havana: { dimensions: ["kind", "localDay"], metrics: SUMS, timeZone: "America/Havana" },
    issued: { dimensions: ["kind", "plan", "issuedDay"], metrics: SUMS },
    due: { dimensions: ["kind", "dueMonth"], metrics: SUMS },
    booked: { dimensions: ["kind", "bookedDay"], metrics: SUMS },
  },
  support: { daily: { dimensions: ["plan", "product", "atDay"], metrics: WAITS } },
};

export function saasModel({ rollups = {}, cache = undefined } = {}) {
  const cube = (name, entity, members) =>
    c.cube(name, entity, (row) => ({ ...members(row), rollups: rollups[name], cache }));
  const support = cube("support", saas.ticket, supportMembers);
  const billing = cube("billing", saas.charge, (charge) => billingMembers(charge, support));
  const business = c.virtualCube("business", [billing, support], {
    metrics: { perTicket: c.divide("revenue", "tickets"), perTicketGrowth: c.growth("perTicket") },
  });
  return c.model({
    entities: saas,
    cubes: [billing, support, business, cube("customers", saas.account, customerMembers)],
  });
}
