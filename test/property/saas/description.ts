// The model as the reference is given it: plain functions of linked records. It shares nothing with `model.ts`.
import * as of from "../../reference/aggregates.ts";
import { ageAt, describeCohort } from "../../reference/cohorts.ts";
import { startsFunnel } from "../../reference/funnels.ts";
import { aggregate, at, formula, growth, share } from "../../reference/metrics.ts";
import { Decimal, minus, Quantity, ratio, times } from "../../reference/numbers.ts";
import { HOUR, instantsOf, midnightOf, wallAt } from "../../reference/zone.ts";
import { retailDimensions } from "./retail.ts";

export const VALUES = {
  plan: ["free", "team", "business"],
  country: ["fr", "us"],
  city: ["paris", "lyon"],
  tier: ["gold", "silver"],
  tag: ["beta", "vip", "risk"],
  kind: ["fee", "usage", "credit"],
  amount: ["-20", "-0.50", "0", "0.10", "5", "5.00", "10", "19.99", "12345678901234.567"],
  mrr: ["0", "5", "10.5", "90", "-3"],
  theme: ["dark", "light"],
  family: ["cloud", "desk"],
  campaign: ["spring", "launch"],
  product: ["api", "app", "vault"],
  status: ["live", "paused"],
  addon: ["sso", "audit"],
  vendor: ["acme", "zenith"],
  small: [0, 1, 2, 3],
  flag: [true, false],
};

/** The rate with the latest start that is not after a time. */
function rateAt(rates, time, heedsEnds = false) {
  const start = ({ starts }) => starts ?? -Infinity;
  const begun = rates.filter(
    (rate) => time !== null && start(rate) <= time && (heedsEnds ? start(rate) < (rate.ends ?? Infinity) : true),
  );
  return begun.reduce((last, rate) => (last && start(last) > start(rate) ? last : rate), null);
}

function linked(data) {
  const all = structuredClone(data);
  const one = (table, id) => all[table].find((row) => row.id === id) ?? null;
  const many = (table, field, { id }) => all[table].filter((row) => row[field] === id);
  for (const row of all.subscription) row.addons = many("addon", "subscriptionId", row);
  for (const row of all.account) {
    row.partner = one("partner", row.partnerId);
    row.subscriptions = many("subscription", "accountId", row);
    row.liveSubscriptions = row.subscriptions.filter(({ status }) => status === "live");
    row.topSubscription = row.subscriptions.toSorted((a, b) => b.rank - a.rank || a.id - b.id)[0] ?? null;
    row.tags = many("tagging", "accountId", row).map(({ tagId }) => one("tag", tagId));
    row.firstTag = row.tags.toSorted((a, b) => a.id - b.id)[0] ?? null;
    row.neighbours = all.account.filter((other) => other !== row && row.country && other.country === row.country);
  }
  for (const row of [...all.invoice, ...all.ticket]) row.account = one("account", row.accountId);
  for (const row of all.charge) {
    row.invoice = one("invoice", row.invoiceId);
    row.sku = all.sku.find(({ vendor, code }) => vendor === row.vendor && code === row.code) ?? null;
    const [rate, lately] = [
      rateAt(
        all.rate.filter(({ kind }) => kind && kind === row.kind),
        row.at,
        true,
      ),
      rateAt(all.rate, row.invoice.issuedAt),
    ];
    row.rate = rate && row.at < (rate.ends ?? Infinity) ? rate : null;
    row.lately = lately?.starts && row.invoice.issuedAt <= lately.starts + 36 * HOUR ? lately : null;
    row.campaign = row.sourceType === "ad" ? one("campaign", row.sourceId) : null;
  }
  return all;
}

// `values` are for the generator of filters. `isHidden` stands for a filter in SQL, which no query can name.
const text = (name) => ({ values: VALUES[name] });
const PLAN = { values: VALUES.plan, labels: VALUES.plan };
const SMALL = text("small");
const decimal = (name) => ({ values: VALUES[name], isDecimal: true });
const hidden = (read, more) => ({ isHidden: true, of: read, ...more });
const field = (name) => (record) => record[name];
const above = (value, bound) => value !== null && new Decimal(value).gt(bound);

function entitiesOf(all) {
  const entity = (records, key, fields) => ({
    records,
    key,
    fields,
    find: (values) => records.find((record) => key.every((name, index) => record[name] === values[index])),
  });
  const addon = entity(all.addon, ["id"], { name: text("addon") });
  const tag = entity(all.tag, ["id"], { name: text("tag") });
  const subscription = entity(all.subscription, ["id"], {
    product: text("product"),
    status: text("status"),
    mrr: decimal("mrr"),
    addons: { many: addon },
  });
  const account = entity(all.account, ["id"], {
    id: SMALL,
    plan: PLAN,
    seats: SMALL,
    partner: { one: entity(all.partner, ["id"], { tier: text("tier") }) },
    topSubscription: { one: subscription },
    subscriptions: { many: subscription },
    liveSubscriptions: { many: subscription },
    tags: { many: tag },
  });
  account.fields.neighbours = { many: account };
  const sku = entity(all.sku, ["vendor", "code"], { vendor: text("vendor"), family: text("family") });
  return { account, subscription, sku, campaign: entity(all.campaign, ["id"], { name: text("campaign") }) };
}

function about(entities, accountOf) {
  const read = (get) => (fact) => accountOf(fact) && get(accountOf(fact));
  const describes = ["joined"];
  const related = (name) => ({ of: (fact) => accountOf(fact)?.[name] ?? [] });
  return {
    read,
    related,
    relations: { tags: related("tags"), subscriptions: related("subscriptions") },
    dimensions: {
      account: { entity: entities.account, of: accountOf, describes, fieldsDescribe: { partner: ["signed"] } },
      plan: { ...PLAN, of: read(field("plan")), describes },
      active: { ...text("flag"), of: read(field("active")), describes },
      country: { ...text("country"), of: read(field("country")), describes },
      city: { ...text("city"), of: read(field("city")), ancestors: ["country"], describes },
      tier: { ...text("tier"), of: read(({ partner }) => partner?.tier), describes: ["joined", "signed"] },
      tag: { ...text("tag"), via: "tags", of: field("name"), describes },
    },
  };
}

const sum = (type, name, source) => aggregate(of.sum(type, field(name)), source);
const where = (filter, metric) => at({ kind: "where", where: filter }, metric);
const located = (place, metric) => at({ kind: "located", ...place }, metric);
const rollUp = (metric, scope) => at({ kind: "rollUp", ...scope }, metric);
const prior = (metric, step) => at({ kind: "prior", ...step }, metric);
const trailing = (metric, periods) => at({ kind: "trailing", periods }, metric);
const cumulative = (metric, reset) => at({ kind: "cumulative", reset }, metric);
const scaled = (metric, factor) => formula((value) => times(value, new Quantity("decimal", factor)), metric);
const across = (inEach, per, take, hasGroup, fill) => ({ inEach, per, take, hasGroup, fill });
const isSet = { isNull: false };
const YEAR = { unit: "YEAR" };
const PAYING = { plan: { in: ["team", "business"] } };

function movedMetrics({ revenue, charges, payers, units, billedMrr, closingBalance }) {
  const fees = where({ kind: { eq: "fee" } }, revenue);
  const frenchRevenue = located({ at: { country: "fr" } }, revenue);
  const allKinds = rollUp(revenue, { over: ["kind"] });
  const shareOfYear = share(revenue, { within: ["atYear"] });
  const [before, lastThree] = [prior(revenue), trailing(revenue, 3)];
  const [running, yearToDate] = [cumulative(revenue), cumulative(revenue, "YEAR")];
  const tenDays = at({ kind: "trailing", periods: 10, unit: "DAY" }, revenue);
  const bestDay = across(revenue, "atDay", "max", { at: isSet });
  return {
    after: prior(revenue, { periods: -1 }),
    tenDays,
    everPayers: at({ kind: "cumulative", since: "EVER" }, payers),
    tenDaysGrowth: growth(tenDays),
    revenueRank: { ranked: revenue, staysOnRow: true },
    perPayer: across(revenue, "account", "avg", { account: { id: isSet } }),
    bestDay,
    fewestByCity: across(payers, "city", "min", { city: isSet }),
    feeMonths: across(fees, "atMonth", "count", { at: isSet }),
    taggedUnits: across(units, "tag", "sum", { tag: isSet }),
    medianByKind: across(charges, "kind", "median", { kind: isSet }),
    avgTenDays: { ...across(tenDays, "atDay", "avg"), staysOnRow: true },
    avgMonthly: {
      ...across(
        formula((value) => value ?? new Quantity("integer", 0), units),
        "atMonth",
        "avg",
        { at: isSet },
        true,
      ),
      staysOnRow: true,
    },
    avgBalance: { ...across(closingBalance, "atMonth", "avg", { at: isSet }, true), staysOnRow: true },
    lastDay: across(revenue, "atDay", "last", { at: isSet }),
    firstMonthPayers: across(payers, "atMonth", "first", { at: isSet }),
    busyDay: { ...across(charges, "atDay", "percentile", { at: isSet }), fraction: 0.8 },
    bestDayGrowth: growth(bestDay),
    fees,
    apiCharges: where({ product: { eq: "api" } }, charges),
    recentRevenue: where({ at: { gte: "2024-03-15" } }, revenue),
    frenchRevenue,
    parisPayers: located({ at: { city: "paris" } }, payers),
    worldRevenue: located({ reset: ["country"] }, revenue),
    everRevenue: located({ reset: ["at"] }, revenue),
    anyProductMrr: located({ reset: ["product"] }, billedMrr),
    allKinds,
    yearRevenue: rollUp(revenue, { within: ["atYear"] }),
    revenueShare: share(revenue),
    shareOfPlan: share(payers, { within: ["plan"] }),
    shareOfYear,
    shareOfKinds: share(units, { over: ["kind"] }),
    before,
    twoBefore: prior(payers, { periods: 2 }),
    lastYear: prior(revenue, YEAR),
    issuedBefore: prior(charges, { along: "issued" }),
    lastThree,
    recentPayers: trailing(payers, 2),
    running,
    runningPayers: cumulative(payers),
    yearToDate,
    monthToDate: cumulative(units, "MONTH"),
    lastYearToDate: prior(yearToDate, YEAR),
    runningBefore: cumulative(before),
    revenueGrowth: growth(revenue),
    yearlyGrowth: growth(revenue, YEAR),
    payerGrowth: growth(payers),
    feeGrowth: growth(fees),
    frenchGrowth: growth(frenchRevenue),
    allKindsGrowth: growth(allKinds),
    shareGrowth: growth(shareOfYear, YEAR),
    beforeGrowth: growth(before),
    growthGrowth: growth(growth(revenue)),
    lastThreeGrowth: growth(lastThree),
    runningGrowth: growth(running),
    yearToDateGrowth: growth(yearToDate, YEAR),
    growthToDate: cumulative(growth(revenue, YEAR), "YEAR"),
  };
}

function billingMetrics(accountOf) {
  const [amount, quantity] = [field("amount"), field("quantity")];
  const product = (left, right) => (left === null || right === null ? null : new Decimal(left).times(right));

  const perInvoice = { per: field("invoice") };
  const reading = { of: accountOf, over: ({ invoice }) => invoice.dueOn };
  const [charged, EVER] = [
    { of: accountOf, over: field("at"), along: "at" },
    { kind: "cumulative", since: "EVER", along: "at", isBalance: true },
  ];
  const closingBalance = at(EVER, aggregate(of.sum("decimal", amount), { carried: charged }));
  const [charges, revenue, units] = [aggregate(of.count()), sum("decimal", "amount"), sum("integer", "quantity")];
  const [payers, invoiced] = [aggregate(of.countDistinct(accountOf)), sum("decimal", "total", perInvoice)];
  const usage = where({ kind: { eq: "usage" } }, revenue);
  const reached = (step) => where({ funnelSteps: { gte: step } }, payers);
  const billedMrr = sum("decimal", "mrr", { via: "subscriptions" });
  return {
    billingMarks: sum("decimal", "mark"),
    charges,
    priced: aggregate(of.count(amount)),
    revenue,
    units,
    bytes: sum("bigint", "bytes"),
    weight: sum("float", "weight"),
    score: sum("float", "score"),
    gross: aggregate(of.sum("decimal", (row) => product(row.amount, row.quantity))),
    listed: aggregate(of.sum("decimal", (row) => product(row.sku?.listPrice ?? null, row.quantity))),
    avgAmount: aggregate(of.average("decimal", amount)),
    avgScore: aggregate(of.average("float", field("score"))),
    lowest: aggregate(of.minimum("decimal", amount)),
    most: aggregate(of.maximum("integer", quantity)),
    payers,
    kinds: aggregate(of.countDistinct(field("kind"))),
    medianAmount: aggregate(of.percentile(0.5, amount)),
    amountAt: { withArguments: ({ p = 0.9 }) => aggregate(of.percentile(p, amount)) },
    spread: aggregate(of.deviation(amount)),
    firstAmount: aggregate(of.firstOrLast("first", "decimal", amount, field("at"))),
    lastUnits: aggregate(of.firstOrLast("last", "integer", quantity, field("booked"))),
    usualKind: aggregate(of.mode(field("kind"))),
    invoices: aggregate(of.count(), perInvoice),
    invoiced,
    medianInvoice: aggregate(of.percentile(0.5, field("total")), perInvoice),
    billedSeats: sum("integer", "seats", { per: accountOf }),
    catalogue: sum("decimal", "listPrice", { per: field("sku") }),
    billedMrr,
    usage,
    bulk: where({ quantity: { gt: 1 } }, charges),
    balance: aggregate(of.semiAdditive("last", "decimal", amount, reading)),
    opening: aggregate(of.semiAdditive("first", "integer", quantity, reading)),
    tiedBalance: aggregate(
      of.semiAdditive("last", "decimal", amount, {
        ...reading,
        of: (row) => `${accountOf(row)?.id} ${row.kind}`,
        ties: "sum",
      }),
    ),
    closingBalance,
    usageBalance: at(
      EVER,
      aggregate(of.sum("decimal", amount), { carried: { ...charged, where: { kind: { eq: "usage" } } } }),
    ),
    openingBalance: at({ ...EVER, isOpening: true }, aggregate(of.sum("integer", quantity), { carried: charged })),
    typical: aggregate(of.discretePercentile(0.5, "decimal", amount)),
    usageOrNone: formula((value) => value ?? new Quantity("decimal", 0), usage),
    converted: aggregate(of.sum("decimal", (row) => product(row.amount, row.rate?.factor ?? null))),
    rateFactors: sum("integer", "factor", { per: field("lately") }),
    started: reached(1),
    continued: reached(2),
    conversion: formula(ratio, reached(3), reached(1)),
    cohortSize: { sizeOf: "joined" },
    retention: { retentionOf: "joined" },
    partnerCount: { sizeOf: "signed" },
    partnerRetention: { retentionOf: "signed" },
    commission: scaled(revenue, "0.3"),
    perUnit: formula(ratio, revenue, units),
    unbilled: formula(minus, invoiced, revenue),
    net: formula((all, part) => minus(all, part ?? new Quantity("decimal", 0)), revenue, usage),
    tax: scaled(revenue, "0.19"),
    ...movedMetrics({ revenue, charges, payers, units, billedMrr, closingBalance }),
  };
}

function billingCube(all, entities) {
  const accountOf = ({ invoice }) => invoice.account;
  const { read, relations, dimensions } = about(entities, accountOf);
  const describes = ["joined"];
  const cohort = (time, eventTime, memberOf, standIn) =>
    describeCohort({
      time,
      events: all.invoice.map((invoice) => ({ member: memberOf(invoice.account), time: invoice[eventTime] })),
      member: (fact) => memberOf(accountOf(fact)),
      standIn: (member) => ({ invoice: { account: standIn(member) } }),
    });
  const itself = (account) => account;
  const cohorts = {
    joined: cohort("issued", "issuedAt", itself, itself),
    signed: cohort(
      "due",
      "dueOn",
      (account) => account?.partner ?? null,
      (partner) => ({ partner }),
    ),
  };
  const start = (name) => (fact) => cohorts[name].starts.get(cohorts[name].member(fact)) ?? null;
  const age = (name, unit, events) => ({
    values: [0, 1, 2, 12, 52],
    ageOf: name,
    unit,
    of: (fact, context) => ageAt(events, context, unit, start(name)(fact), events.of(fact)),
  });
  const issued = { time: "instant", hasAllParts: true, of: ({ invoice }) => invoice.issuedAt };
  const due = { time: "date", fiscalStart: 4, of: ({ invoice }) => invoice.dueOn };
  const steps = [({ kind }) => kind === "fee", ({ kind }) => kind !== "fee", ({ quantity }) => quantity > 1];
  const funnel = (length) => ({ of: accountOf, at: field("at"), steps: steps.slice(0, length), within: 48 * HOUR });
  const stepsFrom = (fact) => [1, 2, 3].filter((length) => startsFunnel(fact, all.charge, funnel(length))).length;
  const funnelSteps = new Map(all.charge.map((fact) => [fact, stepsFrom(fact)]));
  const sizes = ["refund", "small", "large"];
  const typed = (value, type) => (typeof value === type ? value : null);
  const sameAccount = (rows, own, fact) => rows.filter((row) => own(row) === accountOf(fact));
  const lifetime = (fact) =>
    accountOf(fact) &&
    of
      .sum(
        "decimal",
        field("amount"),
      )(sameAccount(all.charge, accountOf, fact))
      ?.value.toFixed();
  const ofAccount = "account plan active country city tier theme level topProduct firstTag lifetime activity".split(
    " ",
  );
  const accounts = { standIns: all.account.map((account) => ({ invoice: { account } })), decides: ofAccount };
  const skus = { standIns: all.sku.map((sku) => ({ sku })), decides: ["sku", "family", "listPrice", "orderedFamily"] };
  const partners = { standIns: all.partner.map((partner) => ({ invoice: { account: { partner } } })), decides: [] };
  const firstCode = (family) => Math.min(...all.sku.filter((sku) => sku.family === family).map(({ code }) => code));
  return {
    name: "billing",
    facts: all.charge,
    carriedAlong: "at",
    relations: { ...relations, labels: { of: ({ labels }) => (labels ?? []).map((value) => ({ value })) } },
    cohorts,
    dimensions: {
      ...dimensions,
      account: { ...dimensions.account, table: accounts },
      plan: { ...dimensions.plan, table: accounts },
      tier: { ...dimensions.tier, table: partners },
      kind: { ...text("kind"), of: field("kind"), table: { standIns: all.charge, decides: [] } },
      ad: { entity: entities.campaign, of: field("campaign") },
      listPrice: { ...decimal("mrr"), of: ({ sku }) => sku?.listPrice },
      label: { ...text("tag"), via: "labels", of: field("value") },
      factor: { ...SMALL, of: ({ rate }) => rate?.factor },
      lateKind: { ...text("kind"), of: ({ lately }) => lately?.kind },
      listedKind: { ...text("kind"), of: field("kind"), order: ["usage", null, "fee"] },
      orderedFamily: { ...text("family"), of: ({ sku }) => sku?.family, order: firstCode },
      lifetime: { ...decimal("amount"), of: lifetime, describes },
      activity: {
        values: ["quiet", "busy"],
        labels: ["quiet", "busy"],
        of: (fact) =>
          accountOf(fact) && (sameAccount(all.ticket, field("account"), fact).length < 2 ? "quiet" : "busy"),
        describes,
      },
      ...retailDimensions("traded", field("at")),
      price: { ...decimal("amount"), of: field("amount") },
      size: { values: sizes, labels: sizes, of: ({ amount }) => amount && sizes[amount < 0 ? 0 : amount < 10 ? 1 : 2] },
      parity: { ...SMALL, of: ({ quantity }) => (quantity === null ? null : Math.abs(quantity) % 2) },
      theme: { ...text("theme"), of: read(({ settings }) => typed(settings?.look?.theme, "string")), describes },
      level: { ...SMALL, of: read(({ settings }) => typed(settings?.level, "number")), describes },
      sku: { entity: entities.sku, of: field("sku"), table: skus },
      family: { ...text("family"), of: ({ sku }) => sku?.family, table: skus },
      campaign: { ...text("campaign"), of: ({ campaign }) => campaign?.name },
      topProduct: { ...text("product"), of: read(({ topSubscription }) => topSubscription?.product), describes },
      firstTag: { ...text("tag"), of: read(({ firstTag }) => firstTag?.name), describes },
      product: { ...text("product"), via: "subscriptions", of: field("product"), describes },
      status: { ...text("status"), via: "subscriptions", of: field("status"), describes },
      at: { time: "instant", fiscalStart: 2, of: field("at") },
      issued,
      due,
      booked: { time: "plain", of: field("booked") },
      local: {
        time: "instant",
        isStoredPlain: true,
        of: ({ local }) => local && instantsOf("America/New_York", local).at(-1),
      },
      joined: { time: "instant", startOf: "joined", of: start("joined"), describes },
      monthsIn: age("joined", "MONTH", issued),
      signed: { time: "date", startOf: "signed", of: start("signed"), describes: ["joined", "signed"] },
      weeksIn: age("signed", "WEEK", due),
      quantity: hidden(field("quantity")),
      amount: hidden(field("amount"), { isDecimal: true }),
      funnelSteps: hidden((fact) => funnelSteps.get(fact)),
    },
    metrics: billingMetrics(accountOf),
    segments: {
      paying: () => PAYING,
      french: () => ({ country: { eq: "fr" }, segment: { paying: true } }),
      many: () => ({ quantity: { gt: 1 } }),
      above: ({ amount }) => ({ amount: { gt: amount } }),
    },
  };
}

const ADDONS = { after: "subscriptions", of: field("addons") };

function customersCube(all, entities) {
  const { related, relations, dimensions } = about(entities, (account) => account);
  const via = "subscriptions";
  const [accountCount, mrr] = [aggregate(of.count()), sum("decimal", "mrr", { via })];
  return {
    name: "customers",
    facts: all.account,
    relations: {
      ...relations,
      addons: { ...ADDONS, sharesFirstStep: true },
      live: related("liveSubscriptions"),
      neighbours: related("neighbours"),
    },
    dimensions: {
      ...dimensions,
      product: { ...text("product"), via, of: field("product") },
      status: { ...text("status"), via, of: field("status") },
      subscription: { entity: entities.subscription, via, of: (subscription) => subscription },
      addon: { ...text("addon"), via: "addons", of: field("name") },
      liveProduct: { ...text("product"), via: "live", of: field("product") },
      neighbourPlan: { ...PLAN, via: "neighbours", of: field("plan") },
      since: { time: "date", of: field("signedOn") },
      begun: { time: "date", via, of: field("startedOn") },
      isBig: hidden((subscription) => above(subscription.mrr, 5), { via }),
    },
    metrics: {
      customersMarks: sum("decimal", "mark"),
      accountCount,
      seats: sum("integer", "seats"),
      mrr,
      subscriptionCount: aggregate(of.count(), { via }),
      medianMrr: aggregate(of.percentile(0.5, field("mrr")), { via }),
      liveMrr: sum("decimal", "mrr", { via: "live" }),
      apiMrr: where({ product: { eq: "api" } }, mrr),
      bigMrr: where({ isBig: { eq: true } }, mrr),
      apiAccounts: where({ product: { eq: "api" } }, accountCount),
      addonTotal: sum("decimal", "price", { via: "addons" }),
      tagCount: aggregate(of.count(), { via: "tags" }),
      neighbourSeats: sum("integer", "seats", { via: "neighbours" }),
      mrrPerAccount: formula(ratio, mrr, accountCount),
      appMrr: located({ at: { product: "app" } }, mrr),
      mrrShare: share(mrr, { over: ["product"] }),
      mrrGrowth: growth(mrr),
      runningMrr: cumulative(mrr),
    },
    segments: { paying: () => PAYING, live: () => ({ status: { eq: "live" } }), big: () => ({ isBig: { eq: true } }) },
  };
}

function supportCube(all, entities) {
  const accountOf = field("account");
  const { relations, dimensions } = about(entities, accountOf);
  const [tickets, minutes] = [aggregate(of.count()), sum("integer", "minutes")];
  return {
    name: "support",
    facts: all.ticket,
    isKeyless: true,
    relations: { ...relations, addons: ADDONS },
    dimensions: {
      ...dimensions,
      product: { ...text("product"), of: field("product") },
      addon: { ...text("addon"), via: "addons", of: field("name") },
      at: { time: "instant", fiscalStart: 2, of: field("openedAt") },
      due: { time: "instant", fiscalStart: 4, of: field("openedAt") },
    },
    metrics: {
      supportMarks: sum("decimal", "mark"),
      tickets,
      minutes,
      avgMinutes: aggregate(of.average("integer", field("minutes"))),
      askers: aggregate(of.countDistinct(accountOf)),
      askingSeats: sum("integer", "seats", { per: accountOf }),
      ticketGrowth: growth(tickets),
      minutesToDate: cumulative(minutes, "YEAR"),
    },
    segments: {},
  };
}

function businessCube(billing, tickets) {
  // Beside the bills' dates, a ticket's time is read as its day.
  const dayOf = ({ openedAt }, { timeZone }) => openedAt && midnightOf(wallAt(timeZone, openedAt));
  const support = { ...tickets, dimensions: { ...tickets.dimensions, due: { ...billing.dimensions.due, of: dayOf } } };
  const inside = (member, metric) =>
    metric.withArguments
      ? { withArguments: (args) => inside(member, metric.withArguments(args)) }
      : { member, metric, staysOnRow: metric.staysOnRow };
  const metrics = Object.fromEntries(
    [billing, support].flatMap((cube) => Object.entries(cube.metrics).map(([name, one]) => [name, inside(cube, one)])),
  );
  const perTicket = formula(ratio, metrics.revenue, metrics.tickets);
  return {
    name: "business",
    members: [billing, support],
    isKeyless: true,
    cohorts: billing.cohorts,
    carriedAlong: "at",
    dimensions: { ...support.dimensions, ...billing.dimensions },
    metrics: { ...metrics, perTicket, perTicketGrowth: growth(perTicket) },
    segments: {},
  };
}

/** The cubes, holding a copy of the data. */
export function describe(data) {
  const all = linked(data);
  const entities = entitiesOf(all);
  const [billing, support] = [billingCube(all, entities), supportCube(all, entities)];
  return { billing, support, business: businessCube(billing, support), customers: customersCube(all, entities) };
}
