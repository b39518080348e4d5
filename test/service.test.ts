import { createHash } from "node:crypto";
import { trace } from "@opentelemetry/api";
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-base";
import { createSchema } from "cuboid";
import { getIntrospectionQuery, graphql } from "graphql";
import { auditServer } from "graphql-http";
import { pino } from "pino";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import events from "../examples/events/model.ts";
import store from "../schema/model.ts";
import { graphiqlOptions } from "../src/server/pages.ts";
import { createDatabase, storeUrl } from "./support/database.ts";
import { eventsDatabase, serve } from "./support/service.ts";

const api = serve(store, storeUrl());
const web = serve(events, await eventsDatabase());
const times = (count, text) => Array.from({ length: count }, (_, index) => text(index)).join(" ");
const nested = (depth, key, inner) => JSON.parse(`${`{"${key}":`.repeat(depth)}${inner}${"}".repeat(depth)}`);

describe("limits", () => {
  test.each([
    ["body size", `{ __typename } #${"x".repeat(4_000_001)}`, /4000000 bytes/],
    ["tokens", `{ tracks(where: { trackId: { in: [${"1 ".repeat(100_001)}] } }) { totalCount } }`, /tokens/],
    [
      "depth",
      `{ employee(employeeId: 1) { ${"manager { ".repeat(30)} lastName ${"} ".repeat(30)} } }`,
      /deeper than 24/,
    ],
    ["nesting that would overflow the parser", `${"{ a ".repeat(20_000)}${"}".repeat(20_000)}`, /nests/],
    [
      "depth of a filter",
      `{ tracks(where: ${"{ not: ".repeat(40)}{}${"}".repeat(40)}) { totalCount } }`,
      /deeper than 32/,
    ],
    ["aliases", `{ ${times(301, (index) => `a${index}: __typename`)} }`, /300 aliases/],
    ["a repeated field", `{ ${times(500, () => "tracks { totalCount }")} }`, /repeats/],
    [
      "fragments that double",
      `{ ...F0 } ${times(40, (index) => `fragment F${index} on Query { ...F${index + 1} ...F${index + 1} }`)} fragment F40 on Query { __typename }`,
      /repeats|fields/,
    ],
    [
      "statements",
      `{ ${times(201, (index) => `a${index}: genres(first: ${index}) { totalCount }`)} }`,
      /200 statements/,
    ],
    [
      "pages that multiply",
      "{ tracks { nodes { genre { tracks { nodes { genre { tracks { nodes { name } } } } } } } } }",
      /250000 rows/,
    ],
  ])("%s", (_, query, message) => api.refuses(query, "LIMIT_EXCEEDED", message));

  test("hold in variables too", async () => {
    const query = "query ($where: TrackWhere) { tracks(where: $where) { totalCount } }";
    await api.refuses(query, "LIMIT_EXCEEDED", /deeper/, { where: nested(40, "not", "{}") });
    await api.refuses(query, "LIMIT_EXCEEDED", /deeper/, { where: nested(2000, "not", "{}") });
    await api.refuses(query, "LIMIT_EXCEEDED", /50000/, { where: { trackId: { in: Array(50_001).fill(1) } } });
    await api.refuses(query, "LIMIT_EXCEEDED", /conditions/, {
      where: { or: Array(40_000).fill({ trackId: { eq: 1 } }) },
    });
  });

  test("a batch that reaches the row limit fails; it is never cut", () =>
    serve(store, storeUrl(), { maxRows: 100 }).refuses(
      "{ genres { nodes { tracks(first: 1000) { nodes { name } } } } }",
      "LIMIT_EXCEEDED",
      /100 rows/,
    ));

  test("ordinary queries pass", async () => {
    for (const query of [
      "{ customers { nodes { invoices { nodes { lines { nodes { track { album { artist { name } } } } } } } } } }",
      getIntrospectionQuery(),
    ]) {
      expect((await api.ask(query)).errors).toBeUndefined();
    }
  });
});

test.each([
  'occurredAt: { gt: "2024-02-30" }',
  'occurredAt: { eq: "2024", timeZone: "Nowhere/Land" }',
  'subjectType: { matches: "[" }',
  'subjectType: { like: "a\\\\" }',
  'subjectType: { eq: "\\u0000" }',
  'payload: { contains: { a: "\\u0000" } }',
  'address: { eq: "192.0.2.300" }',
  "subjectId: { eq: 2147483648 }",
  'id: { eq: "9223372036854775808" }',
  'amount: { gt: "1e9999999" }',
  'visitorId: { eq: "nope" }',
  'duration: { gt: "soon" }',
  'visitor: { trial: { overlaps: "[2024-02-01,2024-01-01)" } }',
])("a bad value is the caller's error: %s", (filter) =>
  web.refuses(`{ events(where: { ${filter} }) { totalCount } }`, "BAD_USER_INPUT"),
);

test("in production, an error shows no SQL, and explain is off", async () => {
  vi.stubEnv("NODE_ENV", "production");
  onTestFinished(() => void vi.unstubAllEnvs());
  const broken = serve(store, await createDatabase());
  const { errors } = await broken.ask("{ genres { totalCount } }");
  expect(errors[0].extensions).toEqual({ code: "INTERNAL_SERVER_ERROR" });
  expect(JSON.stringify(errors)).not.toMatch(/relation|select| at /);
  await broken.refuses("{ sales { explain { sql } } }", "FORBIDDEN");
});

test("logs, metrics and spans carry a request's id and SQL, and none of its values", async () => {
  const spans = new InMemorySpanExporter();
  trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(spans)] }));
  onTestFinished(() => trace.disable());
  const lines = [];
  const watched = serve(
    store,
    storeUrl(),
    {},
    { logger: pino({}, { write: (line) => lines.push(JSON.parse(line)) }), slowMilliseconds: 0, metrics: true },
  );
  const response = await watched.post(
    "/graphql",
    { query: '{ sales(where: { artist: { eq: "Private Value" } }) { nodes { units } } }' },
    { "x-request-id": "r-1", authorization: "Bearer private" },
  );
  expect(response.headers.get("x-request-id")).toBe("r-1");
  expect(lines).toMatchObject([
    { msg: "slow query", requestId: "r-1", shape: { cube: "sales", dimensions: ["artist"], metrics: ["units"] } },
    { msg: "request", requestId: "r-1", status: 200 },
  ]);
  expect(spans.getFinishedSpans().map(({ name }) => name)).toEqual(["cuboid.statement", "cuboid.request"]);
  expect(JSON.stringify([lines, spans.getFinishedSpans().map(({ attributes }) => attributes)])).not.toMatch(/private/i);
  expect(await (await watched.handler.fetch("http://localhost/metrics")).text()).toContain(
    'cuboid_request_seconds_count{route="graphql",status="200"} 1',
  );
});

test("an allow-list runs its own operations, by id, hash or text, and no others", async () => {
  const query = "{ genres(first: 1) { nodes { genreId } } }";
  const closed = serve(store, storeUrl(), {}, { persistedOperations: { one: query } });
  const named = (sha256Hash) => ({ extensions: { persistedQuery: { version: 1, sha256Hash } } });
  for (const body of [{ query }, named("one"), named(createHash("sha256").update(query).digest("hex"))]) {
    expect(await (await closed.post("/graphql", body)).json()).toEqual({
      data: { genres: { nodes: [{ genreId: 1 }] } },
    });
  }
  await closed.refuses("{ tracks { totalCount } }", "FORBIDDEN");
  expect((await closed.post("/export", { query: "{ tracks { nodes { name } } }" })).status).toBe(403);
});

test("the graphql-http audit passes", async () => {
  const results = await auditServer({ url: "http://localhost/graphql", fetchFn: api.handler.fetch });
  expect(results.length).toBeGreaterThan(50);
  expect(results.filter(({ status }) => status !== "ok").map(({ name }) => name)).toEqual([]);
});

test("GraphiQL's example tabs all run", async () => {
  const { defaultTabs } = graphiqlOptions(store, true);
  expect(defaultTabs).toHaveLength(5);
  for (const { query } of defaultTabs) expect((await api.ask(query)).errors).toBeUndefined();
});

test("the standard executor gives what the server's own does", async () => {
  const source = `{ events { totalCount edges { cursor node { kind tags payload subject { ... on Page { title } } visitor { trial { lower } } } } }
    activity(groupBy: [KIND]) { nodes { kind revenue coordinates share { events } } } activityPivot(rows: [PLAN], metrics: [EVENTS]) { rows { keys cells { value } } } }`;
  const standard = await graphql({ schema: createSchema(web.engine), source });
  expect(standard.errors).toBeUndefined();
  expect(JSON.parse(JSON.stringify(standard))).toEqual(await web.ask(source));
});

test("the schema's description is worked out once", async () => {
  const { handler, ask } = serve(store, storeUrl());
  const query = "{ __schema { queryType { name description } } }";
  const first = await ask(query);
  handler.getEnveloped().schema.getQueryType().description = "Changed behind its back.";
  expect(await ask(query)).toEqual(first);
  expect((await ask("{ __schema { queryType { description } } }")).data.__schema.queryType.description).toMatch(
    /^Changed/,
  );
});
