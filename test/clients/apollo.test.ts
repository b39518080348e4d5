import { execFile } from "node:child_process";
import { resolve } from "node:path";
import { promisify } from "node:util";
import { gql } from "@apollo/client";
import { generatePersistedQueryManifest } from "@apollo/generate-persisted-query-manifest";
import { readManifests } from "cuboid";
import { expect, onTestFinished, test } from "vitest";
import store from "../../schema/model.ts";
import { createSmallStore } from "../support/small-store.ts";
import { testClient } from "./caches.ts";
import { project, served, watchRequests } from "./project.ts";

const own = await project("apollo", "test/clients/model.ts", "");
// The page joins the pages of the store's tracks, which this model does not have.
const withoutTracks = (code) => code.replace("Query.tracks", "Query.products");

async function open(url) {
  const { client } = await own.fresh("apollo.ts", url, withoutTracks);
  const follow = (results, heard) => {
    const subscription = results.subscribe(({ data }) => data && heard(data));
    onTestFinished(() => subscription.unsubscribe());
  };
  return {
    client,
    ask: async (text) => (await client.query({ query: gql(text) })).data,
    watch: (text, heard) => follow(client.watchQuery({ query: gql(text) }), heard),
    listen: (text, heard) => follow(client.subscribe({ query: gql(text) }), heard),
  };
}

testClient(open);

test("the page's examples compile and run, with the query that its codegen settings generate", async () => {
  const page = await project("apollo", "schema/model.ts", (await served(store, await createSmallStore())).url);
  await promisify(execFile)(resolve("node_modules/.bin/graphql-codegen"), { cwd: page.path(".") });
  await page.expectOutput("apollo-use.ts");
  page.expectTypes();
});

test("queries travel in one batch, by the hashes of Apollo's own manifest, and one fails alone", async () => {
  const queries = ["query A { sales { totals { amount } } }", "query B { sales { totals { margin } } }"];
  for (const [index, query] of queries.entries()) own.write(`${index}.graphql`, query);
  const manifest = await generatePersistedQueryManifest({ documents: [own.path("[01].graphql")] }, undefined);
  const requests = watchRequests();
  const { ask } = await open(
    (await served(undefined, undefined, { persistedOperations: readManifests(manifest) })).url,
  );
  const [allowed, closed] = await Promise.allSettled(queries.map(ask));
  expect(Number(allowed.value.sales.totals.amount)).toBe(73);
  expect(closed.reason.message).toMatch(/roles do not allow/);
  expect(requests.map((batch) => batch.map(({ query }) => query))).toEqual([[undefined, undefined]]);
});
