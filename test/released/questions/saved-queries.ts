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
  "top values by a filtered metric, with their ranks": {
    build: (client) =>
      client
        .cube("sales")
        .groupBy("track")
        .top("track", 2, "invoiceTotalPercentile", {
          args: { p: 0 },
          where: { customerCountry: { eq: "USA" } },
          direction: "DESC",
        })
        .isOtherAs("merged", "track")
        .select("units")
        .selectAs("place", "units", { at: { kind: "rank", over: ["track"], direction: "ASC" } })
        .orderBy("track", "DESC", { byLabel: true }),
    sql: `, best as (select track_id from line where country = 'USA' group by 1 order by min(total) desc limit 2)
      select (track_id is null)::text, track_id, (track_id is null)::text, units, case when track_id is not null then rank() over (order by units) end
      from (select best.track_id, sum(quantity) as units from line left join best using (track_id) group by 1) sums
      left join track using (track_id) order by name desc nulls last`,
  },
  "bins, for every value of a dimension": {
    build: (client) =>
      client
        .cube("sales")
        .groupBy("mediaType", "unitPrice")
        .bins("unitPrice", "0.5")
        .fillAcross("mediaType")
        .select("lineCount")
        .orderBy("units", "DESC", { where: { customerCountry: { eq: "USA" } } }),
    sql: `select name, bin, count(id) from media_type cross join (select distinct floor(unit_price * 2) / 2 as bin from line) bins
      left join line on line.media_type = name and floor(unit_price * 2) / 2 = bin
      group by 1, 2 order by sum(quantity) filter (where country = 'USA') desc nulls last, 1, 2`,
  },
  "a partial period, against the same span before": {
    build: (client) =>
      client
        .cube("sales")
        .where({ invoiceDate: { toDate: "YEAR" } })
        .groupBy("invoiceDateYear")
        .withIsPartial()
        .selectAs("before", "revenue", { at: { kind: "prior", span: "SAME" } })
        .selectAs("change", "revenue", { at: { kind: "change", periods: 1, unit: "YEAR", along: "invoiceDate" } })
        .selectAs("lately", "revenue", { at: { kind: "trailing", periods: 90, unit: "DAY" } })
        .selectAs("ever", "revenue", { at: { kind: "cumulative", since: "EVER" } }),
    sql: `select '2024-01-01', 'true', ${revenueOf("at < '2023-06-16'")},
      ${revenueOf("at >= '2024-01-01' and at < '2024-06-16'")} / ${revenueOf("at < '2023-06-16'")} - 1,
      ${revenueOf("at >= date '2024-06-16' - 90 and at < '2024-06-16'")}, ${revenueOf("at < '2024-06-16'")}`,
  },
  "the records and coordinates behind one number": {
    build(client) {
      const usa = { metric: "usaRevenue" };
      const first = client.entity("invoiceLine").select({ invoiceLineId: true }).limit(1);
      const sales = client.cube("sales").where({ customerCountry: { eq: "France" } });
      return client.fromJSON({
        ...sales.groupBy("mediaType").records("first", first, usa).coordinatesAs("behind", usa).toJSON(),
        totals: { behind: { coordinates: usa } },
      });
    },
    sql: "select media_type, min(id), 'USA', media_type from line where country = 'USA' group by 1 order by 1",
    beside: "select 'USA'",
  },
  "a union of records between two keys, by a far column": {
    build(client) {
      const lines = client.entity("invoiceLine").select({ invoiceLineId: true });
      return lines
        .where({ quantity: { gtField: "invoiceId" } })
        .union(lines.where({ unitPrice: { gt: 1 } }))
        .orderBy("invoice.customer.country")
        .after({ invoiceLineId: 4 })
        .before({ invoiceLineId: 18 });
    },
    sql: `select id from line where (quantity > invoice_id or unit_price > 1)
      and (country, id) > ('France', 4) and (country, id) < ('USA', 18) order by country, id`,
  },
};
