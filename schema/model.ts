import {
  acrossGroups,
  avg,
  bands,
  cohort,
  count,
  countDistinct,
  cube,
  dashboard,
  dimension,
  divide,
  growth,
  hierarchy,
  located,
  max,
  median,
  metricOf,
  model,
  multiply,
  percentile,
  rank,
  segment,
  share,
  sum,
  tile,
  time,
  virtualCube,
  withArguments,
} from "cuboid";
import { gt, sql } from "drizzle-orm";
import { music } from "./entities.ts";

const money = { format: "currency" } as const;

/** Shared dimensions are plain functions of a path. */
const catalogue = (track: typeof music.track) => ({
  genre: track.genre.name,
  mediaType: track.mediaType.name,
  artist: track.album.artist.name,
  composer: track.composer,
});

export const sales = cube("sales", music.invoiceLine, (line) => {
  const { invoice, track } = line;
  const firstPurchase = cohort(invoice.customer, invoice.invoiceDate);
  return {
    description: "What was sold: one fact per invoice line.",
    dimensions: {
      ...catalogue(track),
      ...hierarchy("geography", {
        customerCountry: invoice.customer.country,
        customerState: invoice.customer.state,
        customerCity: invoice.customer.city,
      }),
      invoiceDate: time(invoice.invoiceDate, {
        parts: ["YEAR_NUMBER", "QUARTER_OF_YEAR", "WEEK_OF_YEAR", "DAY_OF_YEAR", "DAY_OF_MONTH"],
      }),
      customer: invoice.customer,
      track,
      unitPrice: line.unitPrice,
      playlist: dimension(track.playlists.name, { description: "A line counts once for each playlist name." }),
      trackLength: bands(track.milliseconds, { short: 180_000, medium: 360_000, long: Infinity }),
      customerCohort: firstPurchase.start({ description: "The date of the customer's first invoice." }),
      monthsSinceFirstPurchase: firstPurchase.age("MONTH"),
      customerLifetimeRevenue: metricOf("revenue", {
        ...money,
        per: "customer",
        description: "All that the customer ever spent, whatever the query filters.",
      }),
    },
    metrics: {
      revenue: sum(sql`${line.unitPrice} * ${line.quantity}`, { ...money, description: "Unit price times quantity." }),
      units: sum(line.quantity),
      lineCount: count(),
      avgUnitPrice: avg(line.unitPrice, money),
      maxUnitPrice: max(line.unitPrice, money),

      invoiceCount: countDistinct(line.invoiceId),
      customerCount: countDistinct(invoice.customerId),
      invoiceTotal: sum(invoice.total, { ...money, description: "Whole invoices, each counted once per group." }),
      avgInvoiceTotal: avg(invoice.total, money),
      medianInvoiceTotal: median(invoice.total, money),
      invoiceTotalPercentile: withArguments(
        { p: { type: "float", default: 0.9 } },
        ({ p }) => percentile(invoice.total, p),
        money,
      ),

      commission: multiply("revenue", 0.3, money),
      revenuePerUnit: divide("revenue", "units", money),
      revenueShare: share("revenue", { description: "Revenue as a share of all that passes the filter." }),
      revenueGrowth: growth("revenue", { unit: "YEAR", description: "Revenue against the same period a year before." }),
      usaRevenue: located("revenue", { ...money, title: "USA revenue", at: { customerCountry: "USA" } }),
      worldRevenuePerUnit: located("revenuePerUnit", { ...money, reset: ["geography"] }),
      artistRank: rank("revenue", { over: ["artist"], description: "The rank of revenue across artists." }),
      avgCustomerRevenue: acrossGroups("revenue", { ...money, per: "customer", take: "avg" }),
      bestDayRevenue: acrossGroups("revenue", { ...money, per: "invoiceDateDay", take: "max" }),
      cohortSize: firstPurchase.size(),
      retention: firstPurchase.retention({ description: "Customers who bought, as a share of their cohort." }),
    },
    segments: {
      bigTicket: segment({ unitPrice: { gt: 1 } }, { description: "Lines with a unit price above 1." }),
      longerThan: segment({ minutes: "float" }, ({ minutes }) => gt(track.milliseconds, sql`${minutes} * 60000.0`)),
    },
  };
});

export const placements = cube("placements", music.playlistTrack, (entry) => ({
  description: "What is promoted: one fact per playlist entry.",
  dimensions: { ...catalogue(entry.track), playlist: entry.playlist.name },
  metrics: { placementCount: count() },
}));

export const store = virtualCube("store", [sales, placements], {
  description: "Sales beside placements.",
  metrics: { revenuePerPlacement: divide("revenue", "placementCount", money) },
});

const trade = dashboard("trade", {
  description: "How the store is selling, against the year before.",
  range: { latest: { count: 12, unit: "MONTH" } },
  compare: "PRIOR_YEAR",
  tiles: [
    tile(sales, { metrics: ["revenue"] }),
    tile(sales, { title: "Invoices", metrics: ["invoiceCount"] }),
    tile(sales, { title: "Customers", metrics: ["customerCount"] }),
    tile(sales, { title: "Average invoice", metrics: ["avgInvoiceTotal"] }),
    tile(sales, { title: "Revenue by month", metrics: ["revenue"], rows: ["invoiceDateMonth"], show: "COMPARISON" }),
    tile(sales, {
      title: "Revenue by genre",
      view: "stacked",
      metrics: ["revenue"],
      rows: ["invoiceDateMonth"],
      columns: ["genre"],
      top: { dimension: "genre", count: 5, by: "revenue" },
    }),
    tile(sales, {
      title: "Countries",
      view: "table",
      metrics: ["revenue"],
      rows: ["customerCountry"],
      top: { dimension: "customerCountry", count: 7, by: "revenue" },
      show: "COMPARISON",
      totals: true,
    }),
    tile(sales, { title: "Revenue by day of the week", metrics: ["revenue"], rows: ["invoiceDateDayOfWeek"] }),
  ],
});

const loyalty = dashboard("loyalty", {
  description: "Who comes back, and what they spend.",
  range: { latest: { count: 3, unit: "YEAR" } },
  compare: "NONE",
  tiles: [
    tile(sales, { title: "Customers", metrics: ["customerCount"], width: 2 }),
    tile(sales, { title: "Revenue per customer", metrics: ["avgCustomerRevenue"], width: 2 }),
    tile(sales, {
      title: "Customers who bought again, by months since their first purchase",
      view: "heat",
      width: 4,
      metrics: ["retention"],
      rows: ["customerCohortYear"],
      columns: ["monthsSinceFirstPurchase"],
      filters: [{ dimension: "monthsSinceFirstPurchase", from: 1, to: 12 }],
      time: false,
    }),
    tile(sales, {
      title: "Revenue by the year of the first purchase",
      view: "stacked",
      metrics: ["revenue"],
      rows: ["invoiceDateQuarter"],
      columns: ["customerCohortYear"],
    }),
    tile(sales, {
      title: "Best customers",
      view: "table",
      metrics: ["revenue", "invoiceCount"],
      rows: ["customer"],
      top: { dimension: "customer", count: 7, by: "revenue" },
    }),
  ],
});

export default model({ entities: music, cubes: [sales, placements, store], dashboards: [trade, loyalty] });
