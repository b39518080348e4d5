// Rollups to hold tables of, with each kind of key and state, and a question that each must answer.
import { avg, bands, count, cube, entities, jsonPath, max, min, model, sum, time } from "cuboid";
import { sql } from "drizzle-orm";
import { integer, jsonb, pgTable, real, text, timestamp } from "drizzle-orm/pg-core";
import { music } from "../samples/0.1.0/store/entities.ts";

const sales = cube("sales", music.invoiceLine, (line) => ({
  dimensions: {
    genre: line.track.genre.name,
    customer: line.invoice.customer,
    playlist: line.track.playlists.name,
    length: bands(line.track.milliseconds, { short: 180_000, medium: 360_000, long: Infinity }),
    sold: line.invoice.invoiceDate,
  },
  metrics: {
    lines: count(),
    units: sum(line.quantity),
    revenue: sum(sql`${line.unitPrice} * ${line.quantity}`),
    avgPrice: avg(line.unitPrice),
    topPrice: max(line.unitPrice),
  },
  rollups: {
    monthly: {
      dimensions: ["genre", "customer", "soldMonth"],
      metrics: ["lines", "revenue", "avgPrice", "topPrice"],
      indexes: [["genre"]],
    },
    playlists: { dimensions: ["playlist", "length", "soldDay"], metrics: ["units"] },
  },
}));

const parcel = pgTable("parcel", {
  id: integer().primaryKey(),
  depot: text(),
  sentAt: timestamp("sent_at", { withTimezone: true }),
  kilograms: real(),
  label: jsonb(),
});
const post = entities({ tables: { parcel } });

const shipping = cube("shipping", post.parcel, (row) => ({
  dimensions: {
    depot: row.depot,
    priority: jsonPath(row.label, ["priority"], { type: "integer" }),
    sent: time(row.sentAt, { fiscalYearStart: 2 }),
  },
  metrics: { count: count(), weight: sum(row.kilograms), firstSent: min(row.sentAt) },
  rollups: {
    daily: { dimensions: ["depot", "sentDay"], metrics: ["count", "firstSent"], timeZone: "Asia/Tokyo" },
    weights: { dimensions: ["sentMonth"], metrics: ["weight"] },
    fiscal: { dimensions: ["priority", "sentFiscalQuarter"], metrics: ["count"] },
  },
}));

export const ROLLUP_MODELS = {
  sales: model({ entities: music, cubes: [sales] }),
  shipping: model({ entities: post, cubes: [shipping] }),
};

export const ROLLUP_QUESTIONS = {
  "sales.monthly": {
    args: "groupBy: [GENRE, CUSTOMER, SOLD_YEAR]",
    nodes: "genre customer { customerId } soldYear lines revenue avgPrice topPrice",
    sql: `select genre, customer_id, date_trunc('year', at)::date, count(*), sum(amount), avg(unit_price), max(unit_price)
      from line group by 1, 2, 3 order by 1, 2, 3`,
  },
  "sales.playlists": {
    args: "groupBy: [PLAYLIST, LENGTH]",
    nodes: "playlist length units",
    sql: `select name, length, sum(quantity) from line left join playlist_track using (track_id) left join playlist using (playlist_id)
      group by 1, 2 order by 1, min(milliseconds)`,
  },
  "shipping.daily": {
    args: 'groupBy: [DEPOT, SENT_MONTH], timeZone: "Asia/Tokyo"',
    nodes: "depot sentMonth count firstSent",
    sql: `select depot, date_trunc('month', sent_at at time zone 'Asia/Tokyo')::date, count(*),
        to_char(min(sent_at) at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"')
      from parcel group by 1, 2 order by 1, 2`,
  },
  "shipping.fiscal": {
    args: "groupBy: [PRIORITY, SENT_FISCAL_YEAR]",
    nodes: "priority sentFiscalYear count",
    sql: `select (label ->> 'priority')::int,
        (date_trunc('year', sent_at at time zone 'UTC' - interval '1 month') + interval '1 month')::date, count(*)
      from parcel group by 1, 2 order by 1, 2`,
  },
};
