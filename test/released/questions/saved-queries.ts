// Queries to hold saved copies of. Between them they use every key of the format.
// `build` gives the query through a release's own client. Each row of `sql` is a node's values, in the selection's order.
// `beside` is the page's totals, count and places, as one more row.

const revenueOf = (condition) => `(select sum(amount) from line where ${condition})`;

export const SAVED_QUERIES = {
  "a filtered, ordered slice of a cube": {
    build: (client) =>
      client
        .cube("sales")
        .groupBy("genre")
        .select("revenue")
        .selectAs("cheapUnits", "units", { where: { unitPrice: { lt: 1 } } })
        .selectAs("middling", "invoiceTotalPercentile", { args: { p: 0.5 } })
        .where({ or: [{ customerCountry: { in: ["USA", "France"] } }, { not: { composer: { isNull: false } } }] })
        .where({ invoiceDate: { last: { count: 18, unit: "MONTH" } }, segment: { longerThan: { minutes: 3 } } })
        .having({ lineCount: { gte: 1 } })
        .orderBy("genre", "ASC", { values: ["Folk"] })
        .orderBy("invoiceTotalPercentile", "DESC", { args: { p: 1 }, nulls: "FIRST" })
        .offset(1)
        .limit(2)
        .paged({ totalCount: true }),
    sql: `, kept as (select * from line where (country in ('USA', 'France') or composer is null)
        and at < '2024-06-01' and milliseconds > 180000)
      select genre, sum(amount), sum(quantity) filter (where unit_price < 1),
        (select percentile_cont(0.5) within group (order by total) from invoice where invoice_id = any(array_agg(kept.invoice_id)))
      from kept group by 1 order by genre is not distinct from 'Folk' desc, max(total) desc, 1 offset 1 limit 2`,
    beside: "select 4",
  },
  "metrics at other cells": {
    build: (client) =>
      client
        .cube("sales")
        .groupBy("invoiceDateQuarter", "mediaType")
        .selectAs("all", "revenue", { at: { kind: "rollUp" } })
        .selectAs("ofQuarter", "revenue", { at: { kind: "share", over: ["mediaType"] } })
        .selectAs("lastYear", "revenue", { at: { kind: "prior", periods: 1, unit: "YEAR", along: "invoiceDate" } })
        .selectAs("halfYear", "revenue", { at: { kind: "trailing", periods: 2, along: "invoiceDate" } })
        .selectAs("toDate", "revenue", { at: { kind: "cumulative", reset: "YEAR", along: "invoiceDate" } })
        .fill(),
    sql: `select start::date, kind, ${revenueOf("true")},
        ${revenueOf("media_type = kind and date_trunc('quarter', at) = start")} / ${revenueOf("date_trunc('quarter', at) = start")},
        ${revenueOf("media_type = kind and date_trunc('quarter', at) = start - interval '1 year'")},
        ${revenueOf("media_type = kind and date_trunc('quarter', at) between start - interval '3 months' and start")},
        ${revenueOf("media_type = kind and date_trunc('quarter', at) between date_trunc('year', start) and start")}
      from generate_series(timestamp '2023-01-01', '2024-04-01', '3 months') start, unnest('{AAC,MP3}'::text[]) kind order by 1, 2`,
  },
  "a record, a breakdown, records and coordinates in each row": {
    build: (client) =>
      client
        .cube("sales")
        .groupBy("customer")
        .include("customer", { lastName: true })
        .breakdown("best", (cell) => cell.groupBy("track").select("units").orderBy("units", "DESC").limit(1))
        .records("latest", client.entity("invoiceLine").select({ invoiceLineId: true }).paged({ last: 1 }))
        .withCoordinates(),
    sql: `select last_name, best.*, (select max(id) from line where customer_id = customer.customer_id), customer_id
      from customer, lateral (select track_id, sum(quantity) from line where customer_id = customer.customer_id
        group by 1 order by 2 desc, 1 limit 1) best order by customer_id`,
  },
  "a calendar, and totals": {
    model: "events",
    build: (client) =>
      client.fromJSON({
        ...client
          .cube("activity")
          .groupBy("occurredWeek")
          .select("events")
          .calendar({ timeZone: "Pacific/Honolulu", weekStart: "SATURDAY" })
          .toJSON(),
        totals: { dollars: { metric: "revenueIn", args: { currency: "USD" }, where: { plan: { eq: "free" } } } },
      }),
    sql: `select date_trunc('week', occurred_at at time zone 'Pacific/Honolulu' + interval '2 days')::date - 2, count(*)
      from event group by 1 order by 1`,
    beside: "select sum(amount) * 1.1 from event join visitor on visitor.id = visitor_id where plan = 'free'",
  },
  "records between two cursors, with their relations": {
    async build(client) {
      const tracks = client.entity("track").orderBy("album.title", "DESC", { nulls: "FIRST" });
      const { cursorAt } = await tracks.page();
      const biggest = { orderBy: [{ field: "quantity", direction: "DESC" }], first: 1, totalCount: true };
      return tracks
        .select({
          name: true,
          album: { artist: { name: true } },
          invoiceLines: { ...biggest, where: { invoiceId: { gt: 1 } }, select: { quantity: true } },
        })
        .paged({ after: cursorAt(0), before: cursorAt(5) });
    },
    sql: `select track.name, artist.name, max(quantity), count(*)
      from track join album using (album_id) join artist using (artist_id) join invoice_line using (track_id)
      where invoice_id > 1 and track_id in (3, 5, 6, 1) group by track_id, 2, title order by title desc, track_id`,
  },
  "distinct records, with a cube under each and the place of one": {
    build: (client) =>
      client.fromJSON({
        ...client.entity("customer").distinctOn("country").orderBy("lastName", "DESC").toJSON(),
        select: {
          name: { field: "lastName" },
          bought: { cube: "sales", via: "customer", query: { select: { units: { metric: "units" } } } },
        },
        around: { moss: { key: { customerId: 2 }, wrap: true, select: { name: { field: "lastName" } } } },
      }),
    sql: `select last_name, sum(quantity) from line join customer using (customer_id)
      where customer_id in (2, 3, 4) group by 1 order by 1 desc`,
    beside: "select 3, 'North', 'Oak'",
  },
  "a polymorphic relation": {
    model: "events",
    build: (client) =>
      client
        .entity("event")
        .where({ id: { in: [1, 2] }, visitor: { events: { some: { kind: { eq: "purchase" } } } } })
        .select({ subject: { page: { title: true }, product: { price: true } } }),
    sql: "select 'page', title from page where id = 1 union all select 'product', price::text from product where id = 1",
  },
  "a named order": {
    model: "events",
    build: (client) => client.entity("visitor").orderByNamed("payingFirst", "DESC").select({ name: true }),
    sql: "select name from visitor order by array_position('{free,pro}', plan), name desc",
  },
};
