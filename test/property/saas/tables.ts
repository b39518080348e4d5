// A software business. `mark` is 2 to the power of a fact's number, so a sum of marks names a set of facts.
import {
  bigint,
  boolean,
  date,
  doublePrecision,
  integer,
  jsonb,
  numeric,
  pgEnum,
  pgTable,
  primaryKey,
  real,
  text,
  timestamp,
} from "drizzle-orm/pg-core";

export const SETUP = `
  create type plan as enum ('free', 'team', 'business');
  create table partner (id int primary key, name text not null, tier text);
  create table campaign (id int primary key, name text);
  create table account (id int primary key, plan plan, country text, city text, seats int, active boolean,
    partner_id int, settings jsonb, signed_on date, mark numeric not null);
  create table subscription (id int primary key, account_id int references account deferrable initially deferred,
    product text, status text not null, mrr numeric, rank int not null);
  create table addon (id int primary key, subscription_id int not null references subscription deferrable initially deferred,
    name text, price numeric);
  create table tag (id int primary key, name text);
  create table tagging (account_id int references account deferrable initially deferred,
    tag_id int references tag deferrable initially deferred, primary key (account_id, tag_id));
  create table sku (vendor text, code int, family text, list_price numeric, primary key (vendor, code));
  create table invoice (id int primary key, account_id int references account deferrable initially deferred,
    issued_at timestamptz, due_on date, total numeric);
  create table charge (id int primary key, invoice_id int not null references invoice deferrable initially deferred,
    vendor text, code int, kind text, amount numeric, quantity int, bytes bigint, weight real, score float8,
    at timestamptz not null, booked timestamp, local timestamp, source_type text, source_id int, mark numeric not null);
  create table ticket (account_id int, product text, opened_at timestamptz, minutes int, mark numeric not null);`;

const instant = () => timestamp({ withTimezone: true });
const id = () => integer().primaryKey();
const mark = () => numeric().notNull();
const plan = pgEnum("plan", ["free", "team", "business"]);

const partner = pgTable("partner", { id: id(), name: text().notNull(), tier: text() });
const campaign = pgTable("campaign", { id: id(), name: text() });
const account = pgTable("account", {
  id: id(),
  plan: plan(),
  country: text(),
  city: text(),
  seats: integer(),
  active: boolean(),
  partnerId: integer(),
  settings: jsonb(),
  signedOn: date(),
  mark: mark(),
});
const subscription = pgTable("subscription", {
  id: id(),
  accountId: integer().references(() => account.id),
  product: text(),
  status: text().notNull(),
  mrr: numeric(),
  rank: integer().notNull(),
});
const addon = pgTable("addon", {
  id: id(),
  subscriptionId: integer()
    .notNull()
    .references(() => subscription.id),
  name: text(),
  price: numeric(),
});
const tag = pgTable("tag", { id: id(), name: text() });
const tagging = pgTable(
  "tagging",
  {
    accountId: integer()
      .notNull()
      .references(() => account.id),
    tagId: integer()
      .notNull()
      .references(() => tag.id),
  },
  (row) => [primaryKey({ columns: [row.accountId, row.tagId] })],
);
const sku = pgTable(
  "sku",
  { vendor: text().notNull(), code: integer().notNull(), family: text(), listPrice: numeric() },
  (row) => [primaryKey({ columns: [row.vendor, row.code] })],
);
const invoice = pgTable("invoice", {
  id: id(),
  accountId: integer().references(() => account.id),
  issuedAt: instant(),
  dueOn: date(),
  total: numeric(),
});
const charge = pgTable("charge", {
  id: id(),
  invoiceId: integer()
    .notNull()
    .references(() => invoice.id),
  vendor: text(),
  code: integer(),
  kind: text(),
  amount: numeric(),
  quantity: integer(),
  bytes: bigint({ mode: "bigint" }),
  weight: real(),
  score: doublePrecision(),
  at: instant().notNull(),
  booked: timestamp(),
  local: timestamp(),
  sourceType: text(),
  sourceId: integer(),
  mark: mark(),
});
const ticket = pgTable("ticket", {
  accountId: integer(),
  product: text(),
  openedAt: instant(),
  minutes: integer(),
  mark: mark(),
});

export const tables = { partner, campaign, account, subscription, addon, tag, tagging, sku, invoice, charge, ticket };
