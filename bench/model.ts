import { count, cube, model, sum } from "cuboid";
import { sql } from "drizzle-orm";
import { music } from "../schema/entities.ts";
import { sales } from "../schema/model.ts";

// The example's cube as it is, and the part of it that is measured again with a cache and with a rollup.

const members = ({ track, invoice, unitPrice, quantity }: typeof music.invoiceLine) => ({
  dimensions: { genre: track.genre.name, customerCountry: invoice.customer.country, invoiceDate: invoice.invoiceDate },
  metrics: { revenue: sum(sql`${unitPrice} * ${quantity}`), units: sum(quantity), lineCount: count() },
});

const cached = cube("cached", music.invoiceLine, (line) => ({ ...members(line), cache: { seconds: 300 } }));

const rolledUp = cube("rolledUp", music.invoiceLine, (line) => ({
  ...members(line),
  rollups: {
    monthly: {
      dimensions: ["genre", "customerCountry", "invoiceDateMonth"],
      metrics: ["revenue", "units", "lineCount"],
    },
  },
}));

export default model({ entities: music, cubes: [sales, cached, rolledUp] });
