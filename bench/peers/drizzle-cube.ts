import { serve } from "@hono/node-server";
import { createCubeApp } from "drizzle-cube/adapters/hono";
import { type Cube, defineCube, MemoryCacheProvider } from "drizzle-cube/server";
import { sql } from "drizzle-orm";
import type { AnyPgColumn } from "drizzle-orm/pg-core";
import { drizzle } from "drizzle-orm/postgres-js";
import postgres from "postgres";
import * as schema from "../../schema/tables.ts";

const { customer, genre, invoice, invoiceLine, track } = schema;

function belongsTo(cube: Cube, source: AnyPgColumn, target: AnyPgColumn): Cube["joins"] {
  // Its default, an inner join, would drop the tracks that have no genre.
  const sqlJoinType = source.notNull ? "inner" : "left";
  return { [cube.name]: { targetCube: () => cube, relationship: "belongsTo", sqlJoinType, on: [{ source, target }] } };
}

function named(name: string, column: AnyPgColumn): Cube["dimensions"] {
  return { [name]: { name, type: "string", sql: column } };
}

const bare = { dimensions: {}, measures: {} };
const genres = defineCube("Genres", { ...bare, sql: () => ({ from: genre }), dimensions: named("name", genre.name) });
const tracks = defineCube("Tracks", {
  ...bare,
  sql: () => ({ from: track }),
  joins: belongsTo(genres, track.genreId, genre.genreId),
});
const customers = defineCube("Customers", {
  ...bare,
  sql: () => ({ from: customer }),
  dimensions: named("country", customer.country),
});
const invoices = defineCube("Invoices", {
  ...bare,
  sql: () => ({ from: invoice }),
  joins: belongsTo(customers, invoice.customerId, customer.customerId),
});
const lines = defineCube("Lines", {
  ...bare,
  sql: () => ({ from: invoiceLine }),
  joins: {
    ...belongsTo(tracks, invoiceLine.trackId, track.trackId),
    ...belongsTo(invoices, invoiceLine.invoiceId, invoice.invoiceId),
  },
  measures: {
    revenue: { name: "revenue", type: "sum", sql: sql`${invoiceLine.unitPrice} * ${invoiceLine.quantity}` },
    units: { name: "units", type: "sum", sql: invoiceLine.quantity },
  },
});

// It warns on each query about cubes with no row security, and logging is not what is measured.
console.warn = (): void => undefined;

const app = createCubeApp({
  cubes: [lines, tracks, genres, invoices, customers],
  drizzle: drizzle(postgres(process.env.DATABASE_URL ?? "", { max: 10 }), { schema }),
  schema,
  engineType: "postgres",
  extractSecurityContext: () => ({}),
  cache: process.argv.includes("--cache") ? { provider: new MemoryCacheProvider() } : undefined,
});

serve({ fetch: app.fetch, hostname: "127.0.0.1", port: 0 }, ({ port }) =>
  console.log(`http://127.0.0.1:${port}/cubejs-api/v1/load`),
);
