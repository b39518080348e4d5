import {
  type AnyPgColumn,
  bigint,
  customType,
  date,
  inet,
  integer,
  interval,
  json,
  jsonb,
  numeric,
  pgEnum,
  pgTable,
  primaryKey,
  text,
  timestamp,
  uuid,
} from "drizzle-orm/pg-core";

const custom = (type: string) => customType<{ data: string }>({ dataType: () => type })();

export const eventKind = pgEnum("event_kind", ["view", "add to cart", "purchase"]);

export const visitor = pgTable("visitor", {
  id: uuid().primaryKey(),
  name: text().notNull(),
  plan: text(),
  email: text(),
  referrerId: uuid().references((): AnyPgColumn => visitor.id),
  avatar: custom("bytea"),
  settings: custom("hstore"),
  trial: custom("daterange"),
});

export const page = pgTable("page", { id: integer().primaryKey(), title: text().notNull(), words: custom("tsvector") });

export const product = pgTable("product", {
  id: integer().primaryKey(),
  name: text().notNull(),
  price: numeric().notNull(),
});

export const event = pgTable("event", {
  id: bigint({ mode: "bigint" }).primaryKey(),
  visitorId: uuid().references(() => visitor.id),
  kind: eventKind().notNull(),
  occurredAt: timestamp({ withTimezone: true }).notNull(),
  subjectType: text(),
  subjectId: integer(),
  amount: numeric(),
  tags: text().array(),
  payload: jsonb(),
  raw: json(),
  address: inet(),
  duration: interval(),
});

export const balance = pgTable(
  "balance",
  {
    visitorId: uuid()
      .notNull()
      .references(() => visitor.id),
    day: date().notNull(),
    credits: integer().notNull(),
  },
  (table) => [primaryKey({ columns: [table.visitorId, table.day] })],
);
