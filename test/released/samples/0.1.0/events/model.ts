import {
  anyValue,
  approxCountDistinct,
  avg,
  belongsTo,
  computed,
  computedField,
  count,
  cube,
  cumulative,
  entities,
  field,
  filtered,
  first,
  formula,
  funnel,
  hasMany,
  hasOne,
  jsonPath,
  last,
  model,
  polymorphic,
  semiAdditive,
  share,
  sqlAggregate,
  sqlMany,
  sqlOne,
  sqlSource,
  stddev,
  sum,
  time,
  withArguments,
} from "cuboid";
import { sql } from "drizzle-orm";
import { integer, uuid } from "drizzle-orm/pg-core";
import * as tables from "./tables.ts";

const referral = sqlSource(
  { visitorId: uuid().primaryKey(), depth: integer().notNull() },
  sql`with recursive tree as (
        select id, 0 as depth from visitor where referrer_id is null
        union all select v.id, depth + 1 from visitor v join tree on v.referrer_id = tree.id)
      select id as visitor_id, depth from tree`,
);

export const web = entities({
  tables: { ...tables, referral },
  casing: "snake_case",
  relations: {
    visitor: {
      events: hasMany("event", { orderBy: [{ field: "occurredAt", direction: "DESC" }] }),
      purchases: hasMany("event", { where: { kind: { eq: "purchase" } } }),
      lastEvent: hasOne("event", { orderBy: [{ field: "occurredAt", direction: "DESC" }] }),
      referral: hasOne("referral", { by: "visitorId" }),
      products: sqlMany(
        "product",
        (ids) =>
          sql`select visitor_id, subject_id from event where subject_type = 'product' and visitor_id = any(${ids})`,
      ),
      landingPage: sqlOne(
        "page",
        (ids) => sql`select distinct on (visitor_id) visitor_id, subject_id from event
                     where subject_type = 'page' and visitor_id = any(${ids}) order by visitor_id, occurred_at`,
      ),
    },
    event: {
      visitor: belongsTo("visitor"),
      subject: polymorphic({ type: "subjectType", by: "subjectId", targets: { page: "page", product: "product" } }),
    },
    balance: { visitor: belongsTo("visitor") },
    referral: { visitor: belongsTo("visitor", { by: "visitorId" }) },
  },
  details: {
    visitor: (visitor) => ({
      label: visitor.name,
      columns: { email: { hidden: true } },
      fields: {
        card: field(sql`jsonb_build_object('name', ${visitor.name}, 'plan', ${visitor.plan})`, { type: "json" }),
        mailDomain: computedField({ email: visitor.email }, ({ email }) => email?.split("@")[1] ?? null),
      },
      orders: { payingFirst: [{ by: visitor.plan, values: ["pro", "free"] }, visitor.name] },
    }),
    event: (event) => ({
      fields: { subjectName: field(sql`coalesce(${event.subject.page.title}, ${event.subject.product.name})`) },
    }),
  },
});

export const activity = cube("activity", web.event, (event) => {
  const checkout = funnel({
    of: event.visitor,
    at: event.occurredAt,
    steps: [{ kind: { eq: "view" } }, { kind: { eq: "purchase" } }],
    within: "7 days",
  });
  return {
    dimensions: {
      kind: event.kind,
      visitor: event.visitor,
      plan: event.visitor.plan,
      tags: event.tags,
      payload: event.payload,
      address: event.address,
      trial: event.visitor.trial,
      os: jsonPath(event.payload, ["device", "os"]),
      score: jsonPath(event.payload, ["score"], { type: "integer" }),
      occurred: time(event.occurredAt, { fiscalYearStart: 2 }),
    },
    metrics: {
      events: count(),
      visitors: approxCountDistinct(event.visitor),
      revenue: sum(event.amount, { format: { style: "currency", currency: "EUR" } }),
      purchases: filtered("events", { kind: { eq: "purchase" } }),
      revenueIn: withArguments({ currency: ["EUR", "USD"] }, ({ currency }) =>
        sum(sql`${event.amount} * ${currency === "USD" ? 1.1 : 1}`),
      ),
      revenueOrZero: formula(["revenue"], ({ revenue }) => sql`coalesce(${revenue}, 0)`, { type: "decimal" }),
      tax: computed(["revenue"], ({ revenue }) => revenue?.times("0.19") ?? null, { type: "decimal" }),
      revenueToDate: cumulative("revenue", { reset: "FISCAL_YEAR" }),
      shareOfPlan: share("events", { within: ["plan"] }),
      amountSpread: stddev(event.amount),
      avgDuration: avg(event.duration),
      someAddress: anyValue(event.address),
      firstKind: first(event.kind, { by: event.occurredAt }),
      lastTags: last(event.tags, { by: event.occurredAt }),
      commonestKind: sqlAggregate(sql`(mode() within group (order by ${event.kind}))::text`, { type: "text" }),
      viewers: checkout.reached(1),
      buyers: checkout.reached(2),
      conversion: checkout.rate(),
    },
  };
});

export const credits = cube("credits", web.balance, (reading) => ({
  dimensions: { visitor: reading.visitor, plan: reading.visitor.plan, day: reading.day },
  metrics: { balance: semiAdditive(reading.credits, { of: reading.visitor, over: reading.day }) },
}));

export default model({ entities: web, cubes: [activity, credits] });
