import * as c from "cuboid";
import { sql } from "drizzle-orm";
import { integer, interval, jsonb, pgTable, pgView, text } from "drizzle-orm/pg-core";
import { expect, inject, test, vi } from "vitest";
import { createDatabase, reference } from "../support/database.ts";
import { memoryLog } from "../support/log.ts";
import { uniqueSuffix, withConnection } from "../support/server.ts";
import { serve } from "../support/service.ts";

const SETUP = `
  create table item (id int primary key, cents int, quantity int, note text, code varchar(5), wait interval, body jsonb);
  insert into item values (1, 5000000, 500, 'secret', 'a', '1 day', '{"n":2.5}');
  create view ratio as select id, cents / (id - 1) as each from item`;
const item = pgTable("item", {
  id: integer().primaryKey(),
  cents: integer(),
  quantity: integer(),
  note: text(),
  code: text(),
  wait: interval(),
  body: jsonb(),
});
const shop = c.entities({
  tables: { item, ratio: pgView("ratio", { id: integer().primaryKey(), each: integer() }).existing() },
  details: { item: (row) => ({ fields: { number: c.field(sql`${row.note}::int`, { type: "integer" }) } }) },
});
const model = c.model({
  entities: shop,
  cubes: [
    c.cube("ratios2", shop.ratio, (row) => ({ metrics: { each: c.sum(row.each) } })),
    c.cube("sales", shop.item, (row) => ({
      dimensions: { note: row.note, wait: row.wait, seats: c.jsonPath(row.body, ["n"], { type: "integer" }) },
      metrics: {
        items: c.count(),
        revenue: c.sum(sql`${row.cents} * ${row.quantity}`),
        mistaken: c.count({ where: sql`${row.cents} = ${"plenty"}` }),
        slow: c.count({ where: { wait: { gt: "ages" } } }),
        per: c.withArguments({ n: "integer" }, ({ n }) => c.sum(sql`${row.cents} / ${n}`)),
      },
      segments: { numbered: sql`${row.note}::int > 0` },
    })),
  ],
});
const url = await createDatabase(SETUP);
const { lines, logger } = memoryLog();
const api = serve(model, url, {}, { logger });

test.each([
  ["{ sales(groupBy: [NOTE]) { nodes { items revenue } } }", "sales.revenue", /out of range/],
  [
    '{ sales(where: { note: { ne: "x" } }, having: { revenue: { gt: 1 } }) { nodes { items } } }',
    "sales.revenue",
    /out of range/,
  ],
  ["{ salesPivot(rows: [SEATS], metrics: [ITEMS]) { csv } }", "sales.seats", /invalid input syntax for type integer/],
  ["{ sales(where: { segment: { numbered: true } }) { totals { items } } }", "sales.numbered", /invalid input/],
  ["{ sales { totals { mistaken } } }", "sales.mistaken", /invalid input/],
  ["{ sales { totals { slow } } }", "sales.slow", /interval/],
  ["{ ratios2 { totals { each } } }", "ratios2.each", /division by zero/],
  ["{ items { nodes { id number } } }", "item.number", /invalid input/],
  ["{ item(id: 1) { number } }", "item.number", /invalid input/],
])("%s is a fault of %s, which is logged without the value", async (query, member, cause) => {
  vi.stubEnv("NODE_ENV", "production");
  lines.length = 0;
  await api.refuses(query, "INTERNAL_SERVER_ERROR", new RegExp(`could not compute ${member}: .* not in the request`));
  expect(lines).toMatchObject([{ members: [member], detail: expect.stringMatching(cause) }]);
  expect(JSON.stringify(lines)).not.toContain("secret");
});

test("an export names the member too", async () => {
  const response = await api.post("/export", { query: "{ items { nodes { number } } }" });
  expect([response.status, (await response.json()).errors[0].message]).toEqual([
    500,
    expect.stringContaining("item.number"),
  ]);
});

test.each([
  ['{ sales(where: { wait: { gt: "soon" } }) { totals { revenue } } }', /sales.wait cannot take "soon"/],
  ['{ items(where: { note: { matches: "(" } }) { totalCount } }', /item.note .* regular expression/],
  ["{ sales { totals { per(n: 0) } } }", /sales.per with these arguments: it divides by zero/],
])("%s is the caller's fault", (query, message) => api.refuses(query, "BAD_USER_INPUT", message));

test("a value that a LATIN1 database cannot hold is refused by name", async () => {
  const server = inject("server");
  const name = server.prefix + uniqueSuffix();
  await reference(
    server.url,
    `create database ${name} template template0 encoding 'LATIN1' locale_provider libc locale 'C'`,
  );
  const latin = Object.assign(new URL(server.url), { pathname: name }).href;
  await withConnection(latin, (client) =>
    client.unsafe(`set client_encoding = 'UTF8'; ${SETUP}; update item set note = 'café'`),
  );
  const own = serve(model, latin);
  expect(await own.rows('{ items(where: { note: { contains: "é" } }) { nodes { note } } }')).toEqual([["café"]]);
  for (const filter of ['eq: "日本"', 'in: ["a", "€"]', 'contains: "5€_"'])
    await own.refuses(
      `{ items(where: { note: { ${filter} } }) { totalCount } }`,
      "BAD_USER_INPUT",
      /item.note cannot take .* encoding/,
    );
});

test("a lock timeout is a TIMEOUT", () =>
  withConnection(url, (client) =>
    client.begin(async (own) => {
      await own`lock table item`;
      await serve(model, `${url}?lock_timeout=50`).refuses("{ items { totalCount } }", "TIMEOUT", /lock/);
    }),
  ));

test("prepared statements outlive a change of a column's type", async () => {
  const own = await createDatabase(SETUP);
  const service = serve(model, own);
  const ask = () => Promise.all(Array.from({ length: 6 }, () => service.rows("{ items { nodes { code } } }")));
  for (let round = 0; round < 3; round += 1) await ask();
  await reference(own, "alter table item alter code type varchar(50)");
  expect([await ask(), await ask()].flat(3)).toEqual(Array(12).fill("a"));
});
