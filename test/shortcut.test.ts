import { expect, onTestFinished, test } from "vitest";
import store from "../schema/model.ts";
import { startServer } from "../src/index.ts";
import { post } from "./support/command.ts";
import { storeUrl } from "./support/database.ts";
import { engineFor } from "./support/service.ts";
import { expected } from "./support/store.ts";
import { withSales } from "./support/variants.ts";

// A document's first request goes through Yoga, and later ones take the shortcut.

const QUERY =
  "query Units($where: SalesWhere, $first: Int) { sales(where: $where, first: $first) { nodes { units } } }";
const authenticate = (request) => (request.headers.get("authorization") === "Bearer good" ? {} : undefined);

async function listening(model, options) {
  const engine = engineFor(model, storeUrl());
  const server = await startServer(engine, { port: 0, drainMilliseconds: 100, authenticate, ...options });
  onTestFinished(() => server.stop());
  const ask = async (body, headers) => {
    const response = await post(
      server.url,
      { query: QUERY, ...body },
      { headers: { authorization: "Bearer good", "x-request-id": "r-1", ...headers } },
    );
    return [
      response.status,
      ...["content-type", "x-request-id", "access-control-allow-origin"].map((name) => response.headers.get(name)),
      await response.json(),
    ];
  };
  return { engine, ask };
}

test.each([
  ["a plain request", {}],
  ["variables and a name", { variables: { where: { genre: { eq: "Rock" } } }, operationName: "Units" }],
  ["the GraphQL media type", {}, { accept: "application/graphql-response+json, application/json" }],
  ["another origin", {}, { origin: "https://app.example" }],
  ["a bad token", {}, { authorization: "Bearer bad" }],
  ["a variable of the wrong type", { variables: { first: "x" } }, { accept: "application/graphql-response+json" }],
  ["variables that are a list", { variables: [] }],
  ["an unknown operation", { operationName: "Other" }],
  ["a page past the limit", { variables: { first: 1e6 } }],
  ["an error from the database", { variables: { where: { genre: { matches: "[" } } } }],
])("%s is answered alike either way, and run once", async (_, body, headers) => {
  const [fresh, warm] = await Promise.all([0, 1].map(() => listening(store, { corsOrigins: ["https://app.example"] })));
  await warm.ask();
  expect(await warm.ask(body, headers)).toEqual(await fresh.ask(body, headers));
  expect(warm.engine.statements).toHaveLength(fresh.engine.statements.length + 1);
});

test("a cached answer is kept apart for each selection and each filter", async () => {
  const { ask } = await listening(withSales({ cache: { seconds: 600 } }));
  const [[all, rock]] = await expected("select sum(quantity), sum(quantity) filter (where genre = 'Rock') from line");
  const answers = [
    [{}, { units: Number(all) }],
    [{ query: QUERY.replace("{ units }", "{ sold: units }") }, { sold: Number(all) }],
    [{ variables: { where: { genre: { eq: "Rock" } } } }, { units: Number(rock) }],
  ];
  for (const [body, node] of [...answers, ...answers.flatMap((answer) => [answer, answer])])
    expect((await ask(body)).at(-1)).toEqual({ data: { sales: { nodes: [node] } } });
});
