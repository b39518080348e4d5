// A small model of readings, with random data, for the laws. Plans and states change within an account, and regions do not.
import * as c from "cuboid";
import { integer, interval, pgTable, text, timestamp } from "drizzle-orm/pg-core";

const account = pgTable("account", { id: integer().primaryKey(), region: text() });
const reading = pgTable("reading", {
  id: integer().primaryKey(),
  accountId: integer("account_id").references(() => account.id),
  at: timestamp({ withTimezone: true }).notNull(),
  plan: text(),
  state: text().notNull(),
  amount: integer().notNull(),
  took: interval(),
});
const saas = c.entities({ tables: { account, reading }, relations: { reading: { account: c.belongsTo("account") } } });

export const model = c.model({
  entities: saas,
  cubes: [
    c.cube("book", saas.reading, (row) => ({
      dimensions: { at: row.at, plan: row.plan, state: row.state, region: row.account.region, owner: row.accountId },
      metrics: {
        readings: c.count(),
        amount: c.sum(row.amount),
        accounts: c.countDistinct(row.accountId),
        closing: c.balance(row.amount, { of: row.account, along: "at" }),
        opening: c.balance(row.amount, { of: row.account, along: "at", take: "opening" }),
        paying: c.balance(row.amount, { of: row.account, along: "at", where: { state: { eq: "active" } } }),
        perDay: c.acrossGroups("amount", { per: "atDay", take: "avg", fill: true }),
        dailyBalance: c.acrossGroups("closing", { per: "atDay", take: "avg", fill: true }),
        yearToDate: c.cumulative("amount", { reset: "YEAR" }),
        grown: c.growth("amount", { unit: "YEAR" }),
        step: c.growth("amount"),
        lastMonth: c.acrossGroups("amount", { per: "atMonth", take: "last" }),
        firstMonth: c.acrossGroups("amount", { per: "atMonth", take: "first" }),
        goodMonth: c.acrossGroups("amount", { per: "atMonth", take: "percentile", fraction: 0.75 }),
        avgTook: c.avg(row.took),
        tookGrowth: c.growth("avgTook"),
      },
    })),
  ],
});

export const TABLES = `
  create table account (id int primary key, region text);
  create table reading (id int primary key, account_id int references account, at timestamptz not null, plan text,
    state text not null, amount int not null, took interval);`;

export const VALUES = {
  plan: ["basic", "pro", "team", null],
  state: ["active", "cancelled"],
  region: ["east", "west", null],
};

/** Thirty readings of five accounts, from November 2023 to June 2024. Many lie at the edge of a day in some zone. */
export function dataSql({ pick, between, several }) {
  const literal = (value) => (value === null ? "null" : `'${value}'`);
  const time = () =>
    new Date(
      Date.UTC(2023, between(10, 17), pick([0, 1, 1, between(2, 28)]), pick([0, 4, 5, 12, 22, 23])),
    ).toISOString();
  const rows = (count, make) => several(count, count, (index) => `(${[index + 1, ...make().map(literal)]})`);
  const readings = rows(30, () => [between(1, 5), time(), pick(VALUES.plan), pick(VALUES.state), between(-5, 99)]);
  return `truncate account, reading;
    insert into account values ${rows(5, () => [pick(VALUES.region)])};
    insert into reading values ${readings}`;
}
