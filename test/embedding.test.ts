import { once } from "node:events";
import SchemaBuilder from "@pothos/core";
import { addCuboid, createHandler } from "cuboid";
import express from "express";
import Fastify from "fastify";
import { graphql } from "graphql";
import { Hono } from "hono";
import { expect, onTestFinished, test } from "vitest";
import { topGenres } from "../examples/client/top-genres.ts";
import store from "../schema/model.ts";
import { post } from "./support/command.ts";
import { storeUrl } from "./support/database.ts";
import { comparable, engineFor } from "./support/service.ts";
import { expected } from "./support/store.ts";

const engine = engineFor(store, storeUrl());
const handler = createHandler(engine, { path: "/data/graphql" });
const wanted = await expected(
  "select genre, sum(amount) from line where country = 'USA' group by 1 order by 2 desc, 1 limit 5",
);
const ask = async (port) =>
  comparable(
    (await topGenres(`http://127.0.0.1:${port}/data/graphql`, "USA")).map(({ genre, revenue }) => [genre, revenue]),
  );

test("Express, asked by the generated client", async () => {
  const server = express().use("/data", handler).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  expect(await ask(server.address().port)).toEqual(wanted);
  const download = await post(`http://127.0.0.1:${server.address().port}/data/export?bom=false`, {
    query: "{ genres(first: 1) { nodes { genreId } } }",
  });
  expect(await download.text()).toBe("genreId\r\n1\r\n");
});

test("Fastify", async () => {
  const app = Fastify();
  onTestFinished(() => app.close());
  app.all("/data/*", (req, reply) => handler.handleNodeRequestAndResponse(req, reply));
  await app.listen({ port: 0, host: "127.0.0.1" });
  expect(await ask(app.server.address().port)).toEqual(wanted);
});

test("Hono", async () => {
  const app = new Hono().all("/data/*", (context) => handler.fetch(context.req.raw));
  expect(await (await app.request("/data/graphql?query={genre(genreId:1){genreId}}")).json()).toEqual({
    data: { genre: { genreId: 1 } },
  });
});

test("a Pothos builder with types and defaults of its own", async () => {
  const builder = new SchemaBuilder({ defaultFieldNullability: false, defaultInputFieldRequiredness: true });
  builder.scalarType("DateTime", { serialize: String });
  builder.queryType({ fields: (t) => ({ hello: t.string({ resolve: () => "world" }) }) });
  addCuboid(builder, engine, { typePrefix: "Cuboid", session: ({ user }) => ({ caller: { roles: user.roles } }) });
  const result = await graphql({
    schema: builder.toSchema(),
    source: "{ hello sales { totals { lineCount __typename } } }",
    contextValue: { user: { roles: [] } },
  });
  expect(result).toEqual({
    data: { hello: "world", sales: { totals: { lineCount: 3000, __typename: "CuboidSalesMetrics" } } },
  });
});
