// Global ids, persisted queries, batches and compression, at their edges.
import { createHash } from "node:crypto";
import { get } from "node:http";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import * as c from "cuboid";
import { integer, pgTable } from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import store from "../../schema/model.ts";
import { cuboid, post, scratch } from "../support/command.ts";
import { createDatabase, storeUrl } from "../support/database.ts";
import { serve } from "../support/service.ts";
import model, { SETUP } from "./model.ts";
import { served } from "./project.ts";

const database = await createDatabase(SETUP);
const sha256 = (text) => createHash("sha256").update(text).digest("hex");
const idOf = (...parts) => Buffer.from(JSON.stringify([1, ...parts])).toString("base64url");
const send = async (api, body) => (await api.post("/graphql", body)).json();
const codesOf = ({ errors }) => errors?.map(({ extensions }) => extensions.code);
const COUNT = "{ sales { totals { count } } }";
const counted = { data: { sales: { totals: { count: 5 } } } };

describe("global ids", () => {
  const api = serve(model, database, {}, { globalId: "id" });
  const node =
    "query ($id: ID!) { node(id: $id) { __typename id ... on Line { databaseId amount } ... on Shop { name } } }";

  test("an id of format 1 leads back to its record, and the record's own id stays readable", async () => {
    const { id } = await api.get("{ line(shopId: 2, id: 1) { id } }");
    expect(id).toBe(idOf("line", "2", 1));
    expect(await api.get(node, { id })).toEqual({ __typename: "Line", id, databaseId: 1, amount: 40 });
  });

  test("node keeps policies and roles, and opens no way to a hidden entity", async () => {
    const north = { claims: { region: "n" } };
    expect(await api.get(node, { id: idOf("shop", "1") }, north)).toMatchObject({ name: "North" });
    expect(await api.get(node, { id: idOf("shop", "2") }, north)).toBeNull();
    await api.refuses(`{ node(id: "${idOf("shop", "1")}") { ... on Shop { region } } }`, "FORBIDDEN");
    const { badges } = await api.get("{ shop(id: 1) { badges { nodes { id } } } }");
    expect(await api.get(node, badges.nodes[0])).toBeNull();
  });

  test("a damaged id is refused, and one of an entity that is gone finds nothing", async () => {
    for (const id of ["", "17", idOf("shop", "x"), idOf("shop", {})])
      await api.refuses(node, "BAD_USER_INPUT", /./, { id });
    expect(await api.get(node, { id: idOf("gone", 1) })).toBeNull();
  });

  const modelOf = (name) => {
    const entities = c.entities({
      tables: { [name]: pgTable("badge", { id: integer().primaryKey(), n: integer() }) },
    });
    return c.createEngine({ model: c.model({ entities, cubes: [] }) });
  };

  test("a model that has taken a name that they need is told so", () => {
    expect(() => c.createSchema(modelOf("node"), { globalId: "id" })).toThrow(/need the name "node"/);
    expect(() => c.createSchema(modelOf("badge"), { globalId: "a b" })).toThrow(/a field's name/);
  });
});

test("check warns of each id that caches would merge by", async () => {
  const { code, stdout } = await cuboid(["check", "--model", "test/clients/model.ts", "--database-url", database]);
  expect([code, stdout.match(/^Warning: .{40}/gm)]).toEqual([
    0,
    ["Warning: client caches merge the rows of the cube", "Warning: line.id is not the whole key, but client"],
  ]);
});

test("the cache settings can be JavaScript", async () => {
  const file = `${scratch()}/settings.mjs`;
  await cuboid(["schema", "--model", "test/clients/model.ts", "--cache-settings", file]);
  const { keyFields, keyArguments, typesWithoutIdentity } = await import(file);
  expect(keyFields.Line).toEqual(["shopId", "id"]);
  expect(keyArguments["Shop.lines"]).toEqual(["where", "orderBy", "distinctOn"]);
  expect(typesWithoutIdentity).toContain("SalesRow");
});

describe("persisted queries", () => {
  const hashed = (sha256Hash, query) => ({ query, extensions: { persistedQuery: { version: 1, sha256Hash } } });

  test("a text is not kept under another's hash, and the store forgets the oldest", async () => {
    const api = serve(model, database);
    await send(api, hashed(sha256(COUNT), "{ __typename }"));
    expect(codesOf(await send(api, hashed(sha256(COUNT))))).toEqual(["PERSISTED_QUERY_NOT_FOUND"]);
    await send(api, hashed(sha256(COUNT), COUNT));
    expect(await send(api, { documentId: `sha256:${sha256(COUNT)}` })).toEqual(counted);
    for (let index = 0; index < 55; index += 1) {
      const long = `{ __typename } # ${String(index).padEnd(190_000, "-")}`;
      await send(api, hashed(sha256(long), long));
    }
    expect(codesOf(await send(api, hashed(sha256(COUNT))))).toEqual(["PERSISTED_QUERY_NOT_FOUND"]);
  });

  const LISTED =
    'query A($n: Int = 1) { shops(first: $n, where: { name: { eq: "North" } }) { nodes { ...F } } } fragment F on Shop { name }';
  const closed = serve(model, database, {}, { persistedOperations: { a: LISTED, count: COUNT } });

  test("an id works in a URL and in an export", async () => {
    expect(await (await closed.handler.fetch("http://localhost/graphql?doc_id=count")).json()).toEqual(counted);
    expect(await (await closed.handler.fetch("http://localhost/export?documentId=a&format=ndjson")).json()).toEqual({
      name: "North",
    });
  });

  test.each([
    ["another field", LISTED.replace("{ name }", "{ name id }")],
    ["a field under the alias __typename", LISTED.replace("{ name }", "{ name __typename: id }")],
    ["another value", LISTED.replace("North", "South")],
    ["another default", LISTED.replace("= 1", "= 2")],
    ["a further operation", `${LISTED} query B { lines { totalCount } }`],
    ["an earlier operation of the same name", `query A { lines { totalCount } } ${LISTED}`],
    ["introspection", LISTED.replace("{ shops", "{ __schema { types { name } } shops")],
    ["only a fragment", "fragment F on Shop { name }"],
    ["bad syntax", "{"],
  ])("a listed operation with %s is refused", async (_, query) => {
    expect(codesOf(await send(closed, { query, operationName: "A" }))).toEqual(["FORBIDDEN"]);
    expect(codesOf((await send(closed, [hashed(sha256(query), query)]))[0])).toEqual(["FORBIDDEN"]);
    expect(codesOf(await send(closed, hashed(sha256(query))))).toEqual(["FORBIDDEN", "PERSISTED_QUERY_NOT_FOUND"]);
  });

  test("a list with a mistake stops the start", () => {
    expect(() => serve(model, database, {}, { persistedOperations: { b: "{ sales { totals { amout } } }" } })).toThrow(
      /operation "b" is not valid.*amout/,
    );
    expect(() => c.readManifests({ a: COUNT }, { a: LISTED })).toThrow(/Two different operations have the id "a"/);
    expect(() => c.readManifests([COUNT])).toThrow(/must be a JSON object/);
  });
});

describe("batches", () => {
  const times = (count, query = COUNT) => Array.from({ length: count }, () => ({ query }));

  test("each operation has its own answer or error", async () => {
    const batch = [COUNT, "{", "{ nope }", `subscription ${COUNT}`].map((query) => ({ query }));
    const api = serve(model, database);
    const response = await api.post("/graphql", [...batch, null], { accept: "application/graphql-response+json" });
    const [first, ...others] = await response.json();
    expect([response.status, first, others.flatMap(codesOf)]).toEqual([200, counted, Array(4).fill("BAD_USER_INPUT")]);
    expect(api.engine.liveQueries.count).toBe(0);
  });

  test("the limits of one request hold for all of them together", async () => {
    const api = serve(model, database, { maxStatements: 3 }, { limits: { maxFields: 20 } });
    expect((await send(api, times(4))).flatMap((one) => codesOf(one) ?? [])).toEqual(["LIMIT_EXCEEDED"]);
    expect((await send(api, times(7))).errors[0].message).toMatch(/over 20 fields/);
    expect((await send(api, times(101, "{"))).errors[0].message).toMatch(/over 100 operations/);
  });
});

test("large answers and exports are compressed for clients that ask, on both routes", async () => {
  const { url } = await served(store, storeUrl());
  const query = "{ invoiceLines(first: 3000) { nodes { invoiceLineId unitPrice } } }";
  const answers = [];
  for (const accepted of ["gzip", "br, gzip;q=0.5", "gzip;q=0", "identity"]) {
    const response = await post(url, { query }, { headers: { "accept-encoding": accepted } });
    answers.push([response.headers.get("content-encoding"), (await response.json()).data.invoiceLines.nodes.length]);
  }
  expect(answers).toEqual([
    ["gzip", 3000],
    ["gzip", 3000],
    [null, 3000],
    [null, 3000],
  ]);
  expect((await post(url, { query: "{ __typename }" })).headers.get("content-encoding")).toBeNull();

  const exportUrl = `${url.replace("graphql", "export")}?query=${encodeURIComponent(query)}`;
  const bytes = (headers) =>
    new Promise((resolve) => get(exportUrl, { headers }, (response) => resolve(buffer(response))));
  expect(gunzipSync(await bytes({ "accept-encoding": "gzip" }))).toEqual(await bytes({}));
  const plain = await served(store, storeUrl(), { compress: false });
  expect((await post(plain.url, { query })).headers.get("content-encoding")).toBeNull();
});
