import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { readManifests } from "cuboid";
import compiler from "relay-compiler";
import relay from "relay-runtime";
import { describe, expect, onTestFinished, test } from "vitest";
import store from "../../schema/model.ts";
import { eventually } from "../support/command.ts";
import { createSmallStore } from "../support/small-store.ts";
import { project, served, watchRequests } from "./project.ts";

/** Runs the compiler with the page's settings, and gives the operations that it has persisted. */
function compile(folder, settings = {}) {
  const fromPage = JSON.parse(readFileSync(folder.path("relay.config.json"), "utf8"));
  folder.write(
    "relay.config.json",
    JSON.stringify({ ...fromPage, persistConfig: { file: "persisted.json" }, ...settings }),
  );
  folder.write("persisted.json", "{}");
  const { status, stdout, stderr } = spawnSync(compiler, ["--noWatchman"], { cwd: folder.path(""), encoding: "utf8" });
  expect(status, stdout + stderr).toBe(0);
  return readManifests(JSON.parse(readFileSync(folder.path("persisted.json"), "utf8")));
}

const artifact = async (folder, name) => (await folder.load(`__generated__/${name}.graphql.ts`)).default;

const OPERATIONS = `
  graphql\`query appQuery {
    shop(id: 1) { name ...app_shop }
    product(id: 1) { name }
    lines { nodes { amount } }
    sales(groupBy: [ID, SHOP_NAME]) { nodes { id count amount } }
  }\`;
  graphql\`fragment app_shop on Shop @refetchable(queryName: "appShopQuery")
    @argumentDefinitions(cursor: { type: "String" }, count: { type: "Int", defaultValue: 3 }) {
    lines(first: $count, after: $cursor) @connection(key: "app_lines") { edges { node { amount } } }
    badges { nodes { shopId } }
  }\`;
  graphql\`subscription appSubscription { sales { totals { count } } }\`;`;

describe.each(["id", "nodeId"])("with the global id in %s", async (globalId) => {
  const folder = await project("relay", "test/clients/model.ts", "", ["--global-id", globalId]);
  folder.write("album-tracks.ts", "");
  folder.write("app.ts", OPERATIONS);
  const persistedOperations = compile(folder, { schemaConfig: { nodeInterfaceIdField: globalId } });
  const open = async () => {
    const service = await served(undefined, undefined, { globalId, persistedOperations });
    return { ...service, ...(await folder.fresh("relay.ts", service.url)) };
  };

  test("the store keeps records and rows apart, and a fragment pages through node, by ids alone", async () => {
    const [{ environment, sql }, requests] = [await open(), watchRequests()];
    const query = await artifact(folder, "appQuery");
    const data = await relay.fetchQuery(environment, query, {}).toPromise();
    expect([data.shop.name, data.product.name]).toEqual(["North", "Apple"]);
    expect(data.lines.nodes.map(({ amount }) => [String(amount)])).toEqual(
      await sql("select amount from line order by shop_id, id"),
    );
    expect(data.sales.nodes.map(({ id, amount }) => [id, amount].map(String))).toEqual(
      await sql("select id, sum(amount) from line group by id, shop_id order by id, shop_id"),
    );

    const selector = relay.getSelector(await artifact(folder, "app_shop"), data.shop);
    const lines = () => environment.lookup(selector).data.lines;
    expect(lines().edges.map(({ node }) => node.amount)).toEqual([10, 20, 1]);
    const next = { [globalId]: environment.lookup(selector).data[globalId], cursor: lines().pageInfo.endCursor };
    await relay.fetchQuery(environment, await artifact(folder, "appShopQuery"), next).toPromise();
    expect(lines().edges.map(({ node }) => node.amount)).toEqual([10, 20, 1, 2]);

    await relay.fetchQuery(environment, query, {}, { fetchPolicy: "store-or-network" }).toPromise();
    expect(requests.map(({ doc_id, query: text }) => [doc_id in persistedOperations, text])).toEqual([
      [true, null],
      [true, null],
    ]);
  });

  test("a subscription follows the data", async () => {
    const { environment, sql } = await open();
    const seen = [];
    const onNext = ({ sales }) => seen.push(sales.totals.count);
    const subscription = await artifact(folder, "appSubscription");
    onTestFinished(relay.requestSubscription(environment, { subscription, variables: {}, onNext }).dispose);
    await eventually(() => expect(seen).toEqual([5]));
    await sql("insert into line values (2, 2, 1, 5)");
    await eventually(() => expect(seen).toEqual([5, 6]));
  });
});

test("the page's examples compile and run", async () => {
  const { url } = await served(store, await createSmallStore(), { globalId: "id" });
  const page = await project("relay", "schema/model.ts", url, ["--global-id", "id"]);
  page.expectTypes();
  page.write("app.ts", "graphql`query appQuery { album(albumId: 1) { ...albumTracks_album } }`");
  compile(page, { persistConfig: undefined });
  const { environment } = await page.load("relay.ts");
  const { album } = await relay.fetchQuery(environment, await artifact(page, "appQuery"), {}).toPromise();
  const { tracks } = environment.lookup(relay.getSelector(await artifact(page, "albumTracks_album"), album)).data;
  expect(tracks.edges.map(({ node }) => node.name)).toEqual(["Anthem", "Ballad"]);
});
