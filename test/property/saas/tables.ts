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
  varchar,
} from "drizzle-orm/pg-core";

/** The first day of each retail year, and the day after the last. A year has 52 or 53 weeks, and its last month takes the rest. */
export const RETAIL_YEARS = [
  "2018-02-04",
  "2019-02-03",
  "2020-02-02",
  "2021-01-31",
  "2022-01-30",
  "2023-01-29",
  "2024-02-04",
  "2025-02-02",
];

export const SETUP = `
  create table retail_day as
    select starts + n as day, year::int, least(n / 91, 3) * 3 + least((n - least(n / 91, 3) * 91) / 28, 2) as month, n / 7 as week
    from unnest('{${RETAIL_YEARS.slice(0, -1)}}'::date[], '{${RETAIL_YEARS.slice(1)}}'::date[]) with ordinality y (starts, ends, year),
      generate_series(0, ends - starts - 1) n;
  alter table retail_day add primary key (day);
  analyze retail_day;
  create table rate (id int primary key, kind text, starts timestamptz, ends timestamptz, factor int);
  create type plan as enum ('free', 'team', 'business');
  create table partner (id int primary key, name text not null, tier text);
  create table campaign (id int primary key, name text);
  create table account (id int primary key, plan plan, country text, city text, seats int, active boolean,
    partner_id int, settings jsonb, signed_on date, mark numeric not null);
  create table subscription (id int primary key, account_id int references account deferrable initially deferred,
    product text, status text not null, mrr numeric, rank int not null, started_on date);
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
    at timestamptz not null, booked timestamp, local timestamp, source_type text, source_id int, labels varchar[], mark numeric not null);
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
  startedOn: date(),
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
  labels: varchar().array(),
  mark: mark(),
});
const ticket = pgTable("ticket", {
  accountId: integer(),
  product: text(),
  openedAt: instant(),
  minutes: integer(),
  mark: mark(),
});
const rate = pgTable("rate", { id: id(), kind: text(), starts: instant(), ends: instant(), factor: integer() });
const retailDay = pgTable("retail_day", {
  day: date().primaryKey(),
  year: integer(),
  month: integer(),
  week: integer(),
});

export const tables = {
  rate,
  retailDay,
  partner,
  campaign,
  account,
  subscription,
  addon,
  tag,
  tagging,
  sku,
  invoice,
  charge,
  ticket,
};
