import { createClient } from "cuboid";
import fc from "fast-check";
import { expect, test } from "vitest";
import store from "../schema/model.ts";
import { runs } from "./property/questions.ts";
import { storeUrl } from "./support/database.ts";
import { comparable, engineFor, leaves } from "./support/service.ts";
import { expected } from "./support/store.ts";

const engine = engineFor(store, storeUrl(), { maxStreams: 1 });
const client = createClient(engine);
const rock = client.cube("sales").where({ genre: { eq: "Rock" }, composer: { eq: undefined } });

test("queries are extended without being changed, and survive JSON", async () => {
  const top = rock
    .groupBy("customer")
    .include("customer", { lastName: true })
    .select("units")
    .orderBy("units", "DESC")
    .limit(3)
    .offset(1);
  const wanted = await expected(
    "select last_name, sum(quantity) from line join customer using (customer_id) where genre = 'Rock' group by customer_id, 1 order by 2 desc, customer_id limit 3 offset 1",
  );
  expect(comparable((await top.fetch()).map(leaves))).toEqual(wanted);
  expect(comparable((await client.fromJSON(JSON.stringify(top)).fetch()).map(leaves))).toEqual(wanted);
  expect(rock.toJSON()).toEqual({ version: 1, cube: "sales", select: {}, where: { genre: { eq: "Rock" } } });
  expect(await top.toSQL()).toEqual({ text: expect.stringMatching(/limit 3\s+offset 1$/), values: ["Rock"] });
});

test("a saved query of format 1 still opens", async () => {
  const saved =
    '{"version":1,"cube":"sales","groupBy":["invoiceDateYear"],"select":{"before":{"metric":"units","at":{"kind":"prior"}}},"where":{"invoiceDate":{"eq":"2024"}}}';
  expect(comparable((await client.fromJSON(saved).fetch()).map(leaves))).toEqual(
    await expected("select sum(quantity) from line where extract(year from at) = 2023"),
  );
  expect(() => client.fromJSON({ version: 2, cube: "sales" })).toThrow(/later release/);
  expect(() => client.fromJSON({ cube: "sales", select: { a: { metric: 5 } } })).toThrow(/select.a.metric/);
});

test("coordinates, records and breakdowns agree with their row", async () => {
  const [row] = await rock
    .groupBy("invoiceDateYear")
    .select("lineCount")
    .withCoordinates()
    .records("lines", client.entity("invoiceLine").paged({ totalCount: true }))
    .breakdown("byType", (cell) => cell.groupBy("mediaType").select("lineCount"))
    .fetch();
  const { lineCount } = await client.cube("sales").where(row.coordinates).totals("lineCount");
  const [[wanted]] = await expected("select count(*) from line where genre = 'Rock' and extract(year from at) = 2021");
  expect([
    row.lineCount,
    lineCount,
    row.lines.totalCount,
    row.byType.nodes.reduce((sum, node) => sum + node.lineCount, 0),
  ]).toEqual(Array(4).fill(Number(wanted)));
});

test("a dataset is pivoted again with no statement, and refuses what it cannot merge", async () => {
  const dataset = await rock
    .groupBy("mediaType", "invoiceDateYear", "trackLength")
    .select("revenue", "avgUnitPrice", "maxUnitPrice", "lineCount", "customerCount")
    .dataset();
  const layout = {
    rows: ["trackLength"],
    columns: ["invoiceDateYear"],
    metrics: ["revenue", "avgUnitPrice", "maxUnitPrice", "lineCount"],
    totals: true,
  };
  const cells = ({ rows }) =>
    comparable(
      rows.map((row) => [
        ...row.labels,
        ...row.cells.flatMap(({ value, coordinates }) => [value, JSON.stringify(coordinates)]),
      ]),
    );
  const fromFacts = cells(await rock.pivot(layout));
  engine.statements.length = 0;
  expect(cells(await dataset.pivot(layout))).toEqual(fromFacts);
  await expect(dataset.pivot({ rows: ["mediaType"], metrics: ["customerCount"] })).rejects.toThrow(
    /customerCount cannot be merged/,
  );
  expect(
    (
      await dataset.pivot({
        rows: ["mediaType", "trackLength"],
        columns: ["invoiceDateYear"],
        metrics: ["customerCount"],
      })
    ).columns,
  ).toHaveLength(5);
  expect(engine.statements).toEqual([]);
  const overlapping = await rock.groupBy("playlist").select("units").dataset();
  await expect(overlapping.pivot({ metrics: ["units"] })).rejects.toThrow(/units cannot be merged over playlist/);
});

test.each(["cursor", "keyset"])("batches by %s load associations for each batch", async (by) => {
  const query = client
    .entity("invoiceLine")
    .select({ invoiceLineId: true, track: { composer: true } })
    .orderBy("track.composer", "DESC");
  const batches = [];
  engine.statements.length = 0;
  for await (const batch of query.batches({ size: 700, by })) batches.push(batch);
  expect(batches.map(({ length }) => length)).toEqual([700, 700, 700, 700, 200]);
  expect(engine.statements.length).toBeLessThanOrEqual(11);
  expect(comparable(batches.flat().map(leaves))).toEqual(
    await expected("select id, composer from line order by 2 desc nulls last, 1"),
  );
});

test("leaving a loop frees its connection, and a cursor moves both ways", async () => {
  const tracks = client.entity("track").select({ trackId: true });
  for await (const track of tracks) if (track.trackId === 2) break;
  const cursor = await tracks.cursor();
  const fetch = async (count) => (await cursor.fetch(count)).map(({ trackId }) => trackId);
  expect(await fetch(2)).toEqual([1, 2]);
  await cursor.move(5);
  expect(await fetch(-2)).toEqual([6, 5]);
  await cursor.moveTo(0);
  expect(await fetch(1)).toEqual([1]);
  await cursor.close();
  expect(await tracks.find({ trackId: 9 })).toEqual({ trackId: 9 });
});

test("no JSON, cursor or time makes a parser fail in any way but a refusal", async () => {
  const keys = fc.constantFrom(
    "genre",
    "invoiceDate",
    "customer",
    "playlist",
    "segment",
    "and",
    "or",
    "not",
    "eq",
    "in",
    "gt",
    "last",
    "between",
    "count",
    "unit",
    "__proto__",
    "constructor",
    "invoices",
    "some",
    "longerThan",
    "minutes",
    "timeZone",
  );
  const junk = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      fc.jsonValue({ maxDepth: 0 }),
      fc.constantFrom("\0", "MONTH", "2024", 1e308, -1),
      fc.array(tie("value"), { maxLength: 2 }),
      fc.dictionary(keys, tie("value"), { maxKeys: 2 }),
    ),
  })).value;
  const time = fc.oneof(
    fc.stringMatching(/^\d{4}(-[0-3Q]\d){0,2}(T[0-2]\d:[0-6]\d(:[0-6]\d(\.\d{1,8})?)?(Z|[+-][0-2]\d:00)?)?$/),
    fc.constantFrom("0001", "9999", "0001-01-01T00:00+14:00"),
  );
  const { cursorAt } = await rock.groupBy("mediaType").page();
  const edited = fc
    .tuple(fc.nat(30), fc.string({ maxLength: 2 }))
    .map(([at, text]) => cursorAt(0).slice(0, at) + text + cursorAt(0).slice(at + 1));
  const part = fc.oneof(
    fc.dictionary(fc.constantFrom("where", "having", "orderBy", "groupBy", "select", "first", "timeZone"), junk, {
      maxKeys: 2,
    }),
    fc.record({ where: fc.dictionary(keys, fc.dictionary(keys, junk, { maxKeys: 2 }), { maxKeys: 1 }) }),
    fc.record({ after: fc.oneof(edited, fc.base64String()) }),
    fc.record({
      where: fc.record({ invoiceDate: fc.dictionary(fc.constantFrom("eq", "lte", "gt"), time, { minKeys: 1 }) }),
    }),
  );
  await fc.assert(
    fc.asyncProperty(part, async (rest) => {
      const run = async () =>
        client
          .fromJSON(
            JSON.stringify({ cube: "sales", groupBy: ["mediaType"], select: { n: { metric: "units" } }, ...rest }),
          )
          .page();
      const outcome = await run().then(
        () => "answered",
        (error) => error.code ?? error,
      );
      expect(["answered", "BAD_USER_INPUT", "BAD_CURSOR", "LIMIT_EXCEEDED"]).toContain(outcome);
    }),
    runs(1500),
  );
});
