import { readFileSync } from "node:fs";
import { generate } from "@graphql-codegen/cli";
import { addTypenameSelectionDocumentTransform } from "@graphql-codegen/client-preset";
import { readManifests } from "cuboid";
import { expect, onTestFinished, test } from "vitest";
import store from "../../schema/model.ts";
import { post } from "../support/command.ts";
import { createSmallStore } from "../support/small-store.ts";
import { testClient } from "./caches.ts";
import { project, served } from "./project.ts";

const own = await project("urql", "test/clients/model.ts", "");

async function open(url) {
  const { client } = await own.fresh("urql.ts", url);
  const follow = (results, heard) => onTestFinished(results.subscribe(({ data }) => data && heard(data)).unsubscribe);
  return {
    async ask(text) {
      const { data, error } = await client.query(text, {});
      if (error) throw error;
      return data;
    },
    watch: (text, heard) => follow(client.query(text, {}), heard),
    listen: (text, heard) => follow(client.subscription(text, {}), heard),
  };
}

testClient(open);

test("the page's examples compile and run", async () => {
  const page = await project("urql", "schema/model.ts", (await served(store, await createSmallStore())).url);
  await page.expectOutput("urql-use.ts");
  page.expectTypes();
});

test("the manifest of codegen's client preset allows its queries, as text and by id", async () => {
  const query = `query Top { sales(groupBy: [SHOP_NAME], first: 1) { nodes { shopName ...Numbers } } }
    fragment Numbers on SalesRow { count }`;
  own.write("queries.graphql", query);
  const generates = {
    [`${own.path("gql")}/`]: {
      preset: "client",
      presetConfig: { persistedDocuments: true },
      documentTransforms: [addTypenameSelectionDocumentTransform],
      config: { useTypeImports: true },
    },
  };
  await generate({
    schema: own.path("schema.graphql"),
    documents: own.path("queries.graphql"),
    generates,
    silent: true,
  });
  const manifest = JSON.parse(readFileSync(own.path("gql/persisted-documents.json"), "utf8"));
  const { url } = await served(undefined, undefined, { persistedOperations: readManifests(manifest) });
  const data = { sales: { nodes: [{ shopName: "North", count: 4 }] } };
  expect(await (await open(url)).ask(query)).toMatchObject(data);
  const byHash =
    "persistedExchange({ enforcePersistedQueries: true, generateHash: async (_, document) => document.__meta__.hash })";
  const { client } = await own.fresh("urql.ts", url, (code) => code.replace("persistedExchange()", byHash));
  const { TopDocument } = await own.load("gql/graphql.ts");
  expect((await client.query(TopDocument, {})).data).toMatchObject(data);
  expect(await (await post(url, { documentId: Object.keys(manifest)[0] })).json()).toMatchObject({ data });
});
