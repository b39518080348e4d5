import { date, integer, numeric, pgTable, primaryKey, text, timestamp } from "drizzle-orm/pg-core";

export const product = pgTable("product", {
  id: integer().primaryKey(),
  name: text().notNull(),
  size: text().notNull(),
  tags: text().array().notNull(),
});

export const customer = pgTable("customer", { id: integer().primaryKey(), name: text().notNull() });

export const membership = pgTable("membership", {
  id: integer().primaryKey(),
  customerId: integer()
    .notNull()
    .references(() => customer.id),
  tier: text().notNull(),
  validFrom: date().notNull(),
  validUntil: date(),
});

export const rate = pgTable(
  "rate",
  { currency: text().notNull(), since: date().notNull(), dollars: numeric({ precision: 6, scale: 2 }).notNull() },
  (row) => [primaryKey({ columns: [row.currency, row.since] })],
);

export const sale = pgTable("sale", {
  id: integer().primaryKey(),
  customerId: integer()
    .notNull()
    .references(() => customer.id),
  productId: integer()
    .notNull()
    .references(() => product.id),
  soldAt: timestamp({ withTimezone: true }).notNull(),
  amount: integer().notNull(),
  currency: text().notNull(),
});

export const visit = pgTable("visit", {
  id: integer().primaryKey(),
  customerId: integer()
    .notNull()
    .references(() => customer.id),
  productId: integer()
    .notNull()
    .references(() => product.id),
  visitedAt: timestamp({ withTimezone: true }).notNull(),
  channel: text().notNull(),
});

export const stocktake = pgTable("stocktake", {
  id: integer().primaryKey(),
  productId: integer()
    .notNull()
    .references(() => product.id),
  day: date().notNull(),
  units: integer().notNull(),
});

export const budget = pgTable("budget", { month: date().primaryKey(), amount: integer().notNull() });

export const retailDay = pgTable("retail_day", {
  day: date().primaryKey(),
  year: integer().notNull(),
  month: integer().notNull(),
  week: integer().notNull(),
});
