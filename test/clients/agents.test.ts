import { resolve } from "node:path";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import * as c from "cuboid";
import { integer, pgTable, text } from "drizzle-orm/pg-core";
import { SignJWT } from "jose";
import { describe, expect, test } from "vitest";
import store from "../../schema/model.ts";
import { afterFile } from "../support/clean-up.ts";
import { cuboid, post } from "../support/command.ts";
import { createDatabase, storeUrl } from "../support/database.ts";
import { readPage } from "../support/markdown.ts";
import { comparable } from "../support/service.ts";
import { createSmallStore } from "../support/small-store.ts";
import { SETUP } from "./model.ts";
import { served } from "./project.ts";

async function connected(transport, options) {
  const client = new Client({ name: "test", version: "1" }, options);
  await client.connect(transport);
  afterFile(() => client.close());
  const call = (name, args) => client.callTool({ name, arguments: args });
  return {
    client,
    async ask(name, args) {
      const { isError, content, structuredContent } = await call(name, args);
      if (isError) throw new Error(content[0].text);
      expect(JSON.parse(content[0].text)).toEqual(structuredContent);
      return structuredContent;
    },
  };
}

const mcpUrl = (url) => url.replace("graphql", "mcp");
const overHttp = (url, headers, options) =>
  connected(new StreamableHTTPClientTransport(new URL(mcpUrl(url)), { requestInit: { headers } }), options);
const overStdio = (args, env) =>
  connected(new StdioClientTransport({ command: process.execPath, args: [resolve("dist/cli.js"), ...args], env }));
const cells = (rows, ...names) =>
  comparable(rows.map((row) => names.map((name) => (row[name] === null ? null : String(row[name])))));

const LINES = `invoice_line l join invoice i using (invoice_id) join customer c using (customer_id)
  join track t using (track_id) left join genre g using (genre_id)`;
const REVENUE = "sum(l.unit_price * quantity)";
const demo = await served(store, storeUrl());
const { ask, client } = await overHttp(demo.url);

test("the page's settings connect, and its examples give its answers", async () => {
  const [_http, stdio, query, answer, mistake, error] = readPage("docs/agents.md").filter(({ title }) => title);
  const agent = await overStdio(JSON.parse(stdio.code).mcpServers.cuboid.args, {
    DATABASE_URL: await createSmallStore(),
  });
  expect(await agent.ask("query_cube", JSON.parse(query.code))).toMatchObject(JSON.parse(answer.code));
  await expect(agent.ask("query_cube", JSON.parse(mistake.code))).rejects.toThrow(error.code.trim().replace("\n", " "));
});

test("there are five tools, which only read, in both eras of the protocol", async () => {
  const modern = await overHttp(demo.url, {}, { versionNegotiation: { mode: "auto" } });
  expect(modern.client.getNegotiatedProtocolVersion()).not.toBe(client.getNegotiatedProtocolVersion());
  for (const own of [client, modern.client])
    expect((await own.listTools()).tools.map(({ annotations }) => annotations.readOnlyHint)).toEqual(
      Array(5).fill(true),
    );
  expect((await modern.ask("query_cube", { cube: "sales", metrics: ["lineCount"] })).rows).toEqual([
    { lineCount: 3000 },
  ]);
});

test("words find their members, in a few thousand tokens among 400 cubes", async () => {
  const [best] = (await ask("find_members", { words: "revenu by countries" })).cubes;
  expect([best.metrics[0].name, best.dimensions[0].name]).toEqual(["revenue", "customerCountry"]);

  const names = Array.from({ length: 400 }, (_, index) => (index === 321 ? "refund" : `order${index}`));
  const tables = Object.fromEntries(
    names.map((name) => [name, pgTable(name, { id: integer().primaryKey(), status: text() })]),
  );
  const entities = c.entities({ tables });
  const cubes = names.map((name) =>
    c.cube(`${name}Stats`, entities[name], (row) => ({
      basic: true,
      dimensions: { status: row.status },
      metrics: { count: c.count() },
    })),
  );
  const large = await overHttp((await served(c.model({ entities, cubes }), storeUrl())).url);
  const [found, all] = [
    await large.ask("find_members", { words: "count refunds by status" }),
    await large.ask("find_members", {}),
  ];
  expect([found.cubes[0].name, found.isCutShort, all.cubeCount, all.isCutShort]).toEqual([
    "refundStats",
    true,
    400,
    true,
  ]);
  expect(Math.max(JSON.stringify(found).length, JSON.stringify(all).length)).toBeLessThan(8000);
});

test("a cube is described with its periods, formats and what adds up", async () => {
  const { metrics, dimensions } = await ask("describe_cube", { cube: "sales" });
  expect(metrics).toContainEqual(
    expect.objectContaining({ name: "revenue", addsUp: true, format: expect.objectContaining({ style: "CURRENCY" }) }),
  );
  expect(metrics).toContainEqual(expect.objectContaining({ name: "customerCount", addsUp: false }));
  expect(dimensions.find(({ name }) => name === "invoiceDate").groupBy).toContain("invoiceDateMonth");
});

test("values are searched, and a miss gives the nearest", async () => {
  const search = (text) => ask("search_values", { cube: "sales", dimension: "customerCountry", text });
  expect((await search("AN")).values.map(({ value }) => [value]).sort()).toEqual(
    (await demo.sql(`select distinct c.country from ${LINES} where c.country ilike '%an%'`)).sort(),
  );
  expect((await search("Frnace")).nearest[0]).toEqual({ value: "France" });
});

test("top N has an honest others row, and an answer that is cut says so", async () => {
  const question = { cube: "sales", metrics: ["revenue", "customerCount"], groupBy: ["genre"] };
  const { rows } = await ask("query_cube", { ...question, top: { dimension: "genre", count: 2, by: "revenue" } });
  expect(cells(rows, "genre", "revenue", "customerCount")).toEqual(
    comparable(
      await demo.sql(`select case when g.name in (select g.name from ${LINES} group by 1 order by ${REVENUE} desc limit 2) then g.name end as kept,
        ${REVENUE}, count(distinct customer_id) from ${LINES} group by 1 order by max(g.name) <> min(g.name), 2 desc`),
    ),
  );
  expect(rows.map(({ isOther }) => isOther)).toEqual([undefined, undefined, true]);
  const cut = await ask("query_cube", { ...question, limit: 2 });
  expect([cut.rows.length, cut.isCutShort]).toEqual([2, true]);
  expect(cells([cut.totals], "revenue")).toEqual(comparable(await demo.sql(`select ${REVENUE} from ${LINES}`)));
});

test("a period that the filter cuts is marked, and is compared like for like", async () => {
  const filters = [
    { dimension: "invoiceDate", from: "2024-01", to: "2024-06" },
    { dimension: "unitPrice", to: 1 },
  ];
  const { rows } = await ask("query_cube", {
    cube: "sales",
    metrics: ["revenue"],
    groupBy: ["invoiceDateYear"],
    filters,
    compare: "PRIOR_PERIOD",
  });
  const half = (year) =>
    `(select ${REVENUE} from ${LINES} where l.unit_price <= 1 and invoice_date >= '${year}-01-01' and invoice_date < '${year}-07-01')`;
  expect(cells(rows, "revenue", "revenue.prior", "isPartial")).toEqual(
    comparable(await demo.sql(`select ${half(2024)}, ${half(2023)}, 'true'`)),
  );
});

test("what could mislead is noted", async () => {
  const notesOf = async (more) =>
    (await ask("query_cube", { cube: "sales", metrics: ["units"], ...more })).notes?.join();
  const during = (from, to) => ({ filters: [{ dimension: "invoiceDate", from, to }], compare: "PRIOR_YEAR" });
  expect(await notesOf(during("2024", "2024"))).toBeUndefined();
  expect(await notesOf(during("2024", "2999"))).toMatch(/not over/);
  expect(await notesOf({ ...during("2024-03", "2024-03"), groupBy: ["artist"] })).toMatch(/no row/);
  const top = { dimension: "genre", count: 1, by: "units" };
  expect(await notesOf({ groupBy: ["mediaType", "genre"], top })).toMatch(/not within each/);
});

describe("the records behind a number", () => {
  async function idsOf(question) {
    const ids = [];
    for (let after, more = true; more; ) {
      const answer = await ask("list_records", { cube: "sales", limit: 40, after, ...question });
      ids.push(...answer.records.map(({ invoiceLineId }) => [String(invoiceLineId)]));
      [after, more] = [answer.next, answer.isCutShort];
    }
    return ids;
  }
  const year = (number) => `extract(year from invoice_date) = ${number}`;
  const march = { dimension: "invoiceDate", from: "2024-03", to: "2024-03" };

  test.each([
    [
      {
        metric: "revenue",
        groupBy: ["genre", "invoiceDateYear"],
        row: { genre: "Rock", invoiceDateYear: "2024-01-01" },
      },
      `g.name = 'Rock' and ${year(2024)}`,
    ],
    [
      { metric: "usaRevenue", groupBy: ["customerCountry"], filters: [march], row: { customerCountry: "USA" } },
      `c.country = 'USA' and to_char(invoice_date, 'YYYYMM') = '202403'`,
    ],
    [
      { metric: "units", filters: [march], compare: "PRIOR_YEAR", prior: true },
      "to_char(invoice_date, 'YYYYMM') = '202303'",
    ],
    [{ cube: "store", metric: "revenue", groupBy: ["genre"], row: { genre: "Jazz" } }, "g.name = 'Jazz'"],
    [
      {
        metric: "units",
        groupBy: ["genre"],
        filters: [march],
        top: { dimension: "genre", count: 1, by: "units" },
        row: { genre: null, isOther: true },
      },
      `to_char(invoice_date, 'YYYYMM') = '202403' and g.name is distinct from (select g.name from ${LINES}
        where to_char(invoice_date, 'YYYYMM') = '202403' group by 1 order by sum(quantity) desc, 1 limit 1)`,
    ],
  ])("%j", async (question, condition) => {
    const expected = await demo.sql(`select invoice_line_id from ${LINES} where ${condition} order by 1`);
    expect(expected.length).toBeGreaterThan(0);
    expect(await idsOf(question)).toEqual(expected);
  });
});

test.each([
  [{ cube: "sale" }, /no cube "sale". The nearest are sales/],
  [{ metrics: ["revenu"] }, /no metric "revenu". The nearest are revenue/],
  [{ groupBy: ["country"] }, /The nearest are customerCountry/],
  [{ filters: [{ dimension: "genre", in: ["Rock", "jazz"] }] }, /genre "jazz". The nearest values are "Jazz"/],
  [{ filters: [{ dimension: "customerCountry", notIn: ["United States"] }] }, /nearest values are "USA"/],
  [{ filters: [{ dimension: "customer", in: ["Ann"] }] }, /nearest values are \d+ \(.*by a record's key/],
  [{ filters: [{ dimension: "genre" }] }, /has no condition/],
  [{ filters: [{ dimension: "invoiceDateMonth", in: ["2024-01"] }] }, /Filter invoiceDate with from and to/],
  [{ filter: [] }, /filter/],
  [{ filters: [{ dimension: "invoiceDateDayOfWeek", in: [0, 6] }] }, /from 1 \(Monday\) to 7/],
  [{ filters: [{ dimension: "invoiceDate", from: "2024-11", to: "2024-02" }] }, /from is after its to/],
  [{ filters: [{ dimension: "trackLength", contains: "o" }] }, /does not take contains. Use in or notIn/],
  [{ filters: [{ dimension: "revenue", from: 5 }] }, /is a metric/],
  [{ filters: [{ dimension: "customer", in: [2 ** 53 + 2] }] }, /as text/],
  [{ metrics: ["revenueGrowth"] }, /such as invoiceDate[A-Z]/],
])("a mistake says how to mend it: %j", async (mistake, message) => {
  await expect(ask("query_cube", { cube: "sales", metrics: ["revenue"], ...mistake })).rejects.toThrow(message);
});

describe("access", async () => {
  const jwt = { secret: "s".repeat(32), issuer: "https://issuer.example", audience: "cuboid" };
  const tokenFor = (claims) =>
    new SignJWT(claims)
      .setProtectedHeader({ alg: "HS256" })
      .setIssuer(jwt.issuer)
      .setAudience(jwt.audience)
      .setExpirationTime("1h")
      .sign(Buffer.from(jwt.secret));
  const database = await createDatabase(SETUP);
  const { url } = await served(undefined, database, { jwt, corsOrigins: ["https://app.example"] });
  const headers = { authorization: `Bearer ${await tokenFor({ region: "s" })}` };
  const amount = { cube: "sales", metrics: ["amount"] };

  test("policies and roles hold in answers, searches and hints", async () => {
    const manager = await overHttp(url, { authorization: `Bearer ${await tokenFor({ roles: ["manager"] })}` });
    expect(JSON.stringify(await manager.ask("find_members", { words: "margin" }))).toContain("margin");
    const south = await overHttp(url, headers);
    expect(cells((await south.ask("query_cube", amount)).rows, "amount")).toEqual([["40"]]);
    expect((await south.ask("list_records", { cube: "sales", metric: "amount" })).recordCount).toBe(1);
    expect(
      JSON.stringify([
        await south.ask("find_members", { words: "margin" }),
        await south.ask("describe_cube", { cube: "sales" }),
      ]),
    ).not.toContain("margin");
    await expect(south.ask("query_cube", { ...amount, metrics: ["margin"] })).rejects.toThrow(
      /nearest are amount, count\./,
    );
    await expect(
      south.ask("query_cube", { ...amount, filters: [{ dimension: "shopName", in: ["North"] }] }),
    ).rejects.toThrow(/values are "South"\./);
  });

  test("a stranger learns where to get a token, and a foreign page is refused", async () => {
    const ping = (more) =>
      post(
        mcpUrl(url),
        { jsonrpc: "2.0", id: 1, method: "ping" },
        { headers: { accept: "application/json, text/event-stream", ...more } },
      );
    const [, metadata] = /resource_metadata="(.*)"/.exec((await ping({})).headers.get("www-authenticate"));
    expect(await (await fetch(metadata)).json()).toEqual({
      resource: mcpUrl(url),
      authorization_servers: [jwt.issuer],
    });
    const statuses = ["https://app.example", new URL(url).origin, "https://other.example", "null"].map(
      async (origin) => (await ping({ ...headers, origin })).status,
    );
    expect(await Promise.all(statuses)).toEqual([200, 200, 403, 403]);
  });

  test("over stdio a token is verified", async () => {
    const args = [
      "mcp",
      "--model",
      "test/clients/model.ts",
      "--jwt-issuer",
      jwt.issuer,
      "--jwt-audience",
      jwt.audience,
    ];
    const env = { DATABASE_URL: database, CUBOID_JWT_SECRET: jwt.secret };
    const south = await overStdio(args, { ...env, CUBOID_TOKEN: await tokenFor({ region: "s" }) });
    expect(cells((await south.ask("query_cube", amount)).rows, "amount")).toEqual([["40"]]);
    expect(await cuboid([...args, "--token", "x"], { env })).toMatchObject({
      code: 1,
      stdout: "",
      stderr: expect.stringMatching(/could not be verified/),
    });
  });

  test("under an allow-list only the listed queries run", async () => {
    const persistedOperations = {
      a: "query ByShop($name: String) { sales(where: { shopName: { eq: $name } }) { totals { count } } }",
    };
    const agent = await overHttp((await served(undefined, database, { persistedOperations })).url);
    expect((await agent.ask("find_operations", { words: "shop" })).operations).toMatchObject([
      { name: "ByShop", variables: { name: "String" } },
    ]);
    expect(await agent.ask("run_operation", { name: "ByShop", variables: { name: "North" } })).toEqual({
      data: { sales: { totals: { count: 4 } } },
    });
    await expect(agent.ask("run_operation", { name: "ByShop", variables: { shop: "North" } })).rejects.toThrow(
      /nearest are name/,
    );
    await expect(agent.ask("query_cube", amount)).rejects.toThrow(/not found/);
  });
});
