import { createServer } from "node:http";
import {
  belongsTo,
  count,
  createClient,
  cube,
  dimension,
  divide,
  entities,
  field,
  filtered,
  hasMany,
  model,
  sqlMany,
  sqlSource,
  startServer,
  sum,
  unionAll,
  visible,
} from "cuboid";
import { eq, gt, sql } from "drizzle-orm";
import { integer, pgSchema, pgTable, text } from "drizzle-orm/pg-core";
import { exportJWK, exportSPKI, generateKeyPair, SignJWT } from "jose";
import { describe, expect, onTestFinished, test } from "vitest";
import { createDatabase } from "./support/database.ts";
import { leaves, serve } from "./support/service.ts";

const url = await createDatabase(`
  create schema crm; create table crm.account (id int primary key, tenant text, name text, salary int);
  create table deal (id int primary key, account_id int references crm.account, amount int);
  create table note (id int primary key, account_id int references crm.account);
  insert into crm.account values (1, 'a', 'Ann', 10), (2, 'b', 'Bob', 20), (3, null, 'Nil', 30);
  insert into deal values (1, 1, 5), (2, 2, 70), (3, 3, 900); insert into note values (1, 1), (2, 2);`);
const account = pgSchema("crm").table("account", {
  id: integer().primaryKey(),
  tenant: text(),
  name: text(),
  salary: integer(),
});
const deal = pgTable("deal", {
  id: integer().primaryKey(),
  accountId: integer("account_id").references(() => account.id),
  amount: integer(),
});
const note = pgTable("note", {
  id: integer().primaryKey(),
  accountId: integer("account_id").references(() => account.id),
});
const db = entities({
  tables: {
    account,
    deal,
    note,
    both: unionAll(deal, deal),
    raw: sqlSource({ id: integer().primaryKey() }, sql`select id from deal`),
  },
  keys: { both: [] },
  relations: {
    deal: { account: belongsTo("account") },
    note: {
      account: belongsTo("account"),
      // Through a table that the caller may not see, to one that is open to all.
      peers: sqlMany("note", (ids) => sql`select n.id, ${account.id} from note n, ${account} where n.id = any(${ids})`),
    },
    account: { deals: hasMany("deal"), richest: hasMany("account", { by: "id", orderBy: [{ field: "salary" }] }) },
  },
  details: {
    account: (row) => ({
      policy: ({ claims }) => eq(row.tenant, claims.org.tenant),
      columns: { salary: { roles: ["hr"] } },
      fields: { pay: field(sql`${row.salary} * 2`, { type: "integer" }) },
      orders: { byPay: [row.salary] },
    }),
    deal: (row) => ({ policy: () => visible(row.account) }),
    note: () => ({ fields: { allDeals: field(sql`(select sum(amount) from deal)`, { type: "safeInt" }) } }),
  },
});
const cubes = [
  cube("pipeline", db.deal, (row) => ({
    dimensions: {
      name: row.account.name,
      salary: row.account.salary,
      secret: dimension(row.amount, { roles: ["hr"] }),
    },
    metrics: {
      amount: sum(row.amount),
      payroll: sum(row.account.salary),
      perPay: divide("amount", "payroll"),
      big: filtered("amount", { secret: { gt: 1 } }),
    },
    segments: { wellPaid: gt(row.account.salary, 5) },
  })),
  cube("noted", db.note, (row) => ({ dimensions: { account: row.account }, metrics: { n: count() } })),
  cube("doubled", db.both, (row) => ({ metrics: { amount: sum(row.amount) } })),
  cube("board", db.deal, () => ({ roles: ["hr"], metrics: { n: count() } })),
];
const crm = model({ entities: db, cubes });
const api = serve(crm, url);
const ANN = { claims: { org: { tenant: "a" } } };
const HR = { ...ANN, roles: ["hr"] };

describe("row policies", () => {
  test.each([
    ["{ pipeline { nodes { amount } } }", [[5]]],
    ["{ doubled { nodes { amount } } }", [[10]]],
    ["{ raws { nodes { id } } }", [[1]]],
    [
      "{ notes { nodes { account { name } allDeals peers { totalCount } } } }",
      [
        ["Ann", 5, 1],
        [null, 5, 1],
      ],
    ],
    ['{ notes(where: { account: { name: { eq: "Bob" } } }) { nodes { id } } }', []],
    ["{ notes(orderBy: [{ field: ACCOUNT_NAME, direction: DESC }]) { nodes { id } } }", [[1], [2]]],
    ["{ noted(groupBy: [ACCOUNT]) { nodes { coordinates } } }", [[1], [true]]],
  ])("%s", async (query, wanted) => expect(await api.rows(query, {}, ANN)).toEqual(wanted));

  test("hold for one record, around, exports and the library", async () => {
    expect(await api.get("{ deal(id: 2) { id } }", {}, ANN)).toBeNull();
    expect(await api.get("{ deals { totalCount around(id: 1) { next { id } } } }", {}, ANN)).toEqual({
      totalCount: 1,
      around: { next: null },
    });
    const response = await api.post(
      "/export?bom=false",
      { query: "{ deals { nodes { amount } } }" },
      { "x-caller": JSON.stringify(ANN) },
    );
    expect(await response.text()).toBe("amount\r\n5\r\n");
    expect(
      await createClient(api.engine, { caller: { claims: { org: { tenant: "b" } } } })
        .cube("pipeline")
        .totals("amount"),
    ).toEqual({ amount: 70 });
  });

  test.each([{}, { claims: { org: {} } }, { claims: { org: { tenant: null } } }, { claims: { org: "a" } }])(
    "a missing claim denies: %j",
    async (caller) => {
      expect(await api.rows("{ pipeline { nodes { amount } } }", {}, caller)).toEqual([[null]]);
    },
  );
});

test("an expression that fails on a hidden row is never run on it", async () => {
  const fragile = entities({
    tables: {
      account,
      deal,
      ratio: sqlSource(
        { id: integer().primaryKey(), ratio: integer() },
        sql`select id, 1 / (70 - amount) as ratio from deal`,
      ),
    },
    relations: { deal: { account: belongsTo("account") } },
    details: {
      account: (row) => ({ policy: ({ claims }) => eq(row.tenant, claims.org.tenant) }),
      deal: (row) => ({
        policy: () => visible(row.account),
        fields: { ratio: field(sql`1 / (70 - ${row.amount})`, { type: "integer" }) },
      }),
    },
  });
  const ratios = cube("risk", fragile.deal, ({ ratio }) => ({ dimensions: { ratio }, metrics: { n: count() } }));
  const { data, errors } = await serve(model({ entities: fragile, cubes: [ratios] }), url).ask(
    `{ deals(where: { ratio: { lt: 5 } }) { totalCount } ratios(where: { ratio: { lt: 5 } }) { totalCount }
       risk(groupBy: [RATIO]) { nodes { records { totalCount } } } }`,
    {},
    ANN,
  );
  expect([errors, leaves(data)]).toEqual([undefined, [1, 1, 1]]);
});

test("a claim of the wrong shape is refused", () => {
  const own = entities({
    tables: { deal },
    details: { deal: () => ({ policy: ({ claims }) => ({ id: { eq: claims.org } }) }) },
  });
  return serve(model({ entities: own }), url).refuses("{ deals { totalCount } }", "FORBIDDEN", /do not fit/, {}, ANN);
});

test.each([
  [account, { policy: () => false }, /has a policy/],
  [account, { columns: { salary: { hidden: true } } }, /column salary is closed on account/],
  [unionAll(account, account), { columns: { salary: { roles: ["hr"] } } }, /column salary is closed on account/],
  [unionAll(account, account), { roles: ["hr"] }, /needs a role/],
])("a second entity cannot open what the first closes, by mistake (%#)", (twin, details, message) => {
  expect(() =>
    entities({ tables: { account, twin }, keys: { twin: ["id"] }, details: { account: () => details } }),
  ).toThrow(message);
});

describe("roles", () => {
  test.each([
    "{ board { totals { n } } }",
    "{ accounts { nodes { salary } } }",
    "{ accounts { nodes { pay } } }",
    "{ accounts(where: { salary: { gt: 1 } }) { totalCount } }",
    "{ accounts(orderBy: [{ field: BY_PAY }]) { pageInfo { endCursor } } }",
    "{ accounts(distinctOn: [SALARY]) { totalCount } }",
    "{ accounts { nodes { richest { pageInfo { endCursor } } } } }",
    "{ deals(orderBy: [{ field: ACCOUNT_SALARY }]) { totalCount } }",
    "{ pipeline(groupBy: [SALARY]) { totalCount } }",
    "{ pipeline(where: { secret: { gt: 1 } }) { totalCount } }",
    "{ pipeline(where: { segment: { wellPaid: true } }) { totalCount } }",
    "{ pipeline(having: { payroll: { gt: 1 } }) { totalCount } }",
    "{ pipeline { totals { perPay } } }",
    "{ pipeline { totals { big } } }",
    "{ pipelinePivot(metrics: [PAYROLL]) { csv } }",
  ])("%s needs one", async (query) => {
    expect((await api.ask(query, {}, HR)).errors).toBeUndefined();
    await api.refuses(query, "FORBIDDEN", /roles/, {}, ANN);
  });

  test("meta lists only what the caller may use", async () => {
    const listed = async (caller) =>
      JSON.stringify(
        await api.get(
          "{ meta { cubes { name dimensions { name } metrics { name } segments { name } } entities { fields { name } relations { name } } } }",
          {},
          caller,
        ),
      );
    expect(await listed(ANN)).not.toMatch(/salary|pay|secret|board|big|wellPaid|richest/i);
    expect(await listed(HR)).toMatch(/perPay/);
  });
});

describe("tokens", () => {
  const checks = { issuer: "https://issuer.example", audience: "cuboid" };
  const secret = "a secret that is at least thirty-two bytes";
  const sign = (key, alg, claims = {}) =>
    new SignJWT({
      iss: checks.issuer,
      aud: checks.audience,
      exp: Math.floor(Date.now() / 1000) + 600,
      ...HR.claims,
      roles: ["hr"],
      ...claims,
    })
      .setProtectedHeader({ alg })
      .sign(key);
  const answer = async (service, token, path = "/graphql") => {
    const response = await service.post(
      path,
      { query: "{ pipeline { nodes { payroll } } }" },
      token ? { authorization: `Bearer ${token}` } : {},
    );
    const { data, errors } = await response.json();
    return [response.status, errors?.[0].extensions.code ?? data.pipeline.nodes[0].payroll];
  };

  test("a secret: issuer, audience, expiry and signature are checked", async () => {
    const service = serve(crm, url, {}, { jwt: { secret, ...checks } });
    const key = new TextEncoder().encode(secret);
    expect(await answer(service, await sign(key, "HS256"))).toEqual([200, 10]);
    const bad = await Promise.all(
      [{ iss: "x" }, { aud: "x" }, { exp: 1 }, { exp: undefined }].map((claims) => sign(key, "HS256", claims)),
    );
    for (const token of [...bad, await sign(new Uint8Array(32), "HS256"), "nonsense", undefined]) {
      for (const path of ["/graphql", "/export"])
        expect(await answer(service, token, path)).toEqual([401, "UNAUTHENTICATED"]);
    }
  });

  test("a public key, and a key set", async () => {
    const { publicKey, privateKey } = await generateKeyPair("ES256");
    const keys = JSON.stringify({ keys: [await exportJWK(publicKey)] });
    const issuer = createServer((_, response) => response.end(keys));
    await new Promise((resolve) => issuer.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => void issuer.close());
    const pem = await exportSPKI(publicKey);
    for (const source of [{ key: pem }, { jwksUrl: `http://127.0.0.1:${issuer.address().port}` }]) {
      const service = serve(crm, url, {}, { jwt: { ...source, ...checks } });
      expect(await answer(service, await sign(privateKey, "ES256"))).toEqual([200, 10]);
      expect(await answer(service, await sign(new TextEncoder().encode(pem), "HS256"))).toEqual([
        401,
        "UNAUTHENTICATED",
      ]);
    }
  });

  test("an open service refuses an address beyond loopback, before it listens", () =>
    expect(startServer(api.engine, { host: "0.0.0.0", port: 0 })).rejects.toThrow(/--allow-anonymous/));

  test("CORS is closed unless an origin is named", async () => {
    const allowed = async (service, origin) =>
      (await service.post("/graphql", { query: "{ __typename }" }, { origin })).headers.get(
        "access-control-allow-origin",
      );
    const open = serve(crm, url, {}, { corsOrigins: ["https://app.example"] });
    expect(await allowed(api, "https://app.example")).toBeNull();
    expect(await allowed(open, "https://app.example")).toBe("https://app.example");
    expect(await allowed(open, "https://other.example")).not.toBe("https://other.example");
  });
});
