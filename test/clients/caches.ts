// What each client must do, whatever its interface. `open` gives a client with an empty cache, as `ask` and `listen`.
import { createHash } from "node:crypto";
import { expect, onTestFinished, test, vi } from "vitest";
import { eventually } from "../support/command.ts";
import { leaves } from "../support/service.ts";
import { served, watchRequests } from "./project.ts";

const withoutTypes = (data) =>
  JSON.parse(JSON.stringify(data, (key, value) => (key === "__typename" ? undefined : value)));
const textsOf = (data) => leaves(withoutTypes(data)).map(String);

export function testClient(open) {
  async function connected(options) {
    const service = await served(undefined, undefined, options);
    const warnings = vi.spyOn(console, "warn");
    onTestFinished(() => expect(warnings.mock.calls).toEqual([]));
    return { ...service, requests: watchRequests(), ...(await open(service.url)) };
  }

  test.each([
    [
      "query Rows { sales(groupBy: [ID, SHOP_NAME]) { nodes { id shopName amount } } }",
      "select line.id, name, sum(amount) from line join shop on shop.id = shop_id group by 1, 2 order by 1, 2",
    ],
    ["query Keyed { lines { nodes { shopId id amount } } }", "select shop_id, id, amount from line order by 1, 2"],
    ["query PartlyKeyed { lines { nodes { id amount } } }", "select id, amount from line order by shop_id, id"],
    [
      "query Related { lines { nodes { shop { id name } product { id name } } } }",
      `select s.id, s.name, p.id, p.name from line l
       join shop s on s.id = shop_id join product p on p.id = product_id order by shop_id, l.id`,
    ],
  ])("the cache gives what the database has: %s", async (query, sql) => {
    const client = await connected();
    const expected = (await client.sql(sql)).flat();
    expect(textsOf(await client.ask(query))).toEqual(expected);
    client.requests.length = 0;
    expect(textsOf(await client.ask(query))).toEqual(expected);
    expect(client.requests).toEqual([]);
  });

  test("a record is shared between queries", async () => {
    const { ask, sql } = await connected();
    await ask("query Shops { shops { nodes { id name } } }");
    await sql("update shop set name = 'Nord' where id = 1");
    await ask("query Shop { shop(id: 1) { id name } }");
    expect(textsOf(await ask("query Shops { shops { nodes { id name } } }"))).toEqual(["1", "Nord", "2", "South"]);
  });

  test("the rows of two answers are never mixed, and two watchers come to rest", async () => {
    const { ask, watch, sql, requests } = await connected();
    const by = (metric) =>
      `query By { sales(groupBy: [SHOP_NAME], orderBy: [{ field: AMOUNT }]) { nodes { shopName ${metric} } } }`;
    const seen = [];
    watch(by("count"), (data) => seen.push(textsOf(data).join()));
    await eventually(() => expect(seen).toEqual(["North,4,South,1"]));
    await sql("update line set amount = 100 where shop_id = 1");
    watch(by("amount"), () => {});
    expect(textsOf(await ask(by("amount")))).toEqual(["South", "40", "North", "400"]);
    seen.push(textsOf(await ask(by("count"))).join());
    expect(["North,4,South,1", "South,1,North,4"]).toEqual(expect.arrayContaining(seen));
    await new Promise((resolve) => setTimeout(resolve, 300));
    expect(requests.length).toBeLessThan(10);
  });

  test("questions that differ only in a metric's arguments keep their own answers", async () => {
    const { ask, requests } = await connected();
    const over = (id) =>
      `query Over { sales(groupBy: [SHOP_NAME]) { nodes { amount(where: { id: { gt: ${id} } }) } } }`;
    for (const id of [0, 2]) await ask(over(id));
    requests.length = 0;
    expect([textsOf(await ask(over(0))), textsOf(await ask(over(2))), requests]).toEqual([
      ["33", "40"],
      ["3", "null"],
      [],
    ]);
  });

  test("pages of a cube stay apart", async () => {
    const { ask } = await connected();
    const page = (more) =>
      `query Page { sales(groupBy: [ID], first: 2${more}) { nodes { id count } pageInfo { endCursor } } }`;
    const { sales } = await ask(page(""));
    expect(textsOf((await ask(page(`, after: "${sales.pageInfo.endCursor}"`))).sales.nodes)).toEqual([
      "3",
      "1",
      "4",
      "1",
    ]);
    expect(textsOf((await ask(page(""))).sales.nodes)).toEqual(["1", "2", "2", "1"]);
  });

  test.each([
    ["with no list", undefined],
    ["under a list that has it in another form", { total: "query Total{sales{totals{count amount}}}" }],
  ])("a query's text is sent once, %s", async (_, persistedOperations) => {
    const { url, ask, requests } = await connected({ persistedOperations });
    const query = "query Total { sales { totals { amount count } } }";
    expect(textsOf(await ask(query))).toEqual(["73", "5"]);
    expect(textsOf(await (await open(url)).ask(query))).toEqual(["73", "5"]);
    const sent = requests.flat();
    expect(sent.map((operation) => "query" in operation)).toEqual([false, true, false]);
    expect(JSON.stringify(sent[2])).toContain(createHash("sha256").update(sent[1].query).digest("hex"));
    if (persistedOperations)
      await expect(ask("query Total { sales { totals { count } } }")).rejects.toThrow(/only its persisted/);
  });

  test("a subscription follows the data", async () => {
    const { listen, sql } = await connected();
    const seen = [];
    listen("subscription Live { sales(groupBy: [SHOP_NAME]) { nodes { amount } } }", (data) =>
      seen.push(textsOf(data).join()),
    );
    await eventually(() => expect(seen).toEqual(["33,40"]));
    await sql("insert into line values (2, 2, 1, 5)");
    await eventually(() => expect(seen).toEqual(["33,40", "33,45"]));
  });
}
