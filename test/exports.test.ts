import { resolve } from "node:path";
import { createClient, entities, hasMany, model, pivotToCsv, pivotToXlsx, polymorphic } from "cuboid";
import { integer, pgTable, text } from "drizzle-orm/pg-core";
import { strFromU8, unzipSync } from "fflate";
import { describe, expect, test } from "vitest";
import store from "../schema/model.ts";
import { textTable } from "../src/cli/query.ts";
import { cuboid } from "./support/command.ts";
import { createDatabase, storeUrl } from "./support/database.ts";
import { engineFor, serve } from "./support/service.ts";
import { expected } from "./support/store.ts";

const download = (api, query, format = "ndjson") => api.post(`/export?format=${format}&bom=false`, { query });
const linesOf = (text) => text.trimEnd().split("\n").map(JSON.parse);

async function exported(api, query) {
  const response = await download(api, query);
  const text = await response.text();
  if (!response.ok) throw new Error(text);
  return linesOf(text);
}

/** The length of each innermost list. */
function lengthsIn(value) {
  if (value === null || typeof value !== "object") return [];
  const inner = Object.values(value).flatMap(lengthsIn);
  return value.nodes && inner.length === 0 ? [value.nodes.length] : inner;
}

const lengths = async (sql) => (await expected(sql)).map(([length]) => Number(length));

describe("lists nested in an export", () => {
  const api = serve(store, storeUrl(), { defaultPageSize: 3, maxPageSize: 5 });
  const TRACKS_OF_TYPE = "select count(track_id) from media_type left join track using (media_type_id)";
  const LINES_OF_YEAR = "select count(*) from line group by date_trunc('year', at) order by date_trunc('year', at)";

  test.each([
    [
      "a to-many relation",
      "mediaTypes { nodes { tracks { nodes { trackId } } } }",
      `${TRACKS_OF_TYPE} group by media_type_id order by media_type_id`,
    ],
    [
      "that of one parent, beside its count",
      "mediaTypes(first: 1) { nodes { tracks { totalCount nodes { trackId } } } }",
      `${TRACKS_OF_TYPE} where media_type_id = 1`,
    ],
    ["records", "sales(groupBy: [INVOICE_DATE_YEAR]) { nodes { records { nodes { quantity } } } }", LINES_OF_YEAR],
    [
      "a breakdown",
      "sales(groupBy: [INVOICE_DATE_YEAR]) { nodes { breakdown(groupBy: [TRACK]) { totals { units } nodes { units } } } }",
      LINES_OF_YEAR.replace("*", "distinct track_id"),
    ],
    [
      "records in a breakdown",
      "sales { nodes { breakdown(groupBy: [INVOICE_DATE_YEAR]) { nodes { records { nodes { quantity } } } } } }",
      LINES_OF_YEAR,
    ],
    [
      "a cube under an entity",
      "customers { nodes { sales(groupBy: [TRACK]) { nodes { units } } } }",
      "select count(distinct track_id) from customer left join line using (customer_id) group by customer_id order by customer_id",
    ],
    [
      "a list behind a dimension's record and a to-one relation",
      "sales(groupBy: [TRACK], first: 2) { nodes { track { mediaType { tracks { nodes { trackId } } } } } }",
      `select (select count(*) from track where media_type_id = own.media_type_id) from track own
       where track_id in (select track_id from line) order by track_id limit 2`,
    ],
    [
      "a list of a neighbour",
      `genres(first: 1) { nodes { tracks { around(trackId: $FIRST) { next { mediaType { tracks { nodes { trackId } } } } } } } }`,
      `select (select count(*) from track where media_type_id = own.media_type_id) from track own
       where genre_id = 1 order by track_id offset 1 limit 1`,
    ],
  ])("%s holds all of its rows", async (_, field, sql) => {
    const [[first]] = await expected("select min(track_id) from track where genre_id = 1");
    const wanted = await lengths(sql);
    expect(Math.max(...wanted)).toBeGreaterThan(5);
    expect(lengthsIn(await exported(api, `{ ${field.replace("$FIRST", first)} }`))).toEqual(wanted);
  });

  test("so does a list behind a polymorphic relation", async () => {
    const comment = pgTable("comment", { id: integer().primaryKey(), kind: text(), about: integer(), post: integer() });
    const post = pgTable("post", { id: integer().primaryKey() });
    const url = await createDatabase(`create table post as select 1 as id;
      create table comment as select id, 'post' as kind, 1 as about, 1 as post from generate_series(1, 101) id`);
    const blog = entities({
      tables: { comment, post },
      relations: {
        comment: { subject: polymorphic({ type: "kind", by: "about", targets: { post: "post" } }) },
        post: { comments: hasMany("comment", { by: "post" }) },
      },
    });
    const query = "{ comments(first: 1) { nodes { subject { ... on Post { comments { nodes { id } } } } } } }";
    expect(lengthsIn(await exported(serve(model({ entities: blog, cubes: [] }), url), query))).toEqual([101]);
  });

  test.each([1, 2])("first, last and cursors still hold, past the page limit, for %i parents", async (parents) => {
    const ids = (await expected("select track_id from track where media_type_id = 1 order by 1")).flat().map(Number);
    const listed = async (args) => {
      const list = `tracks(${args}) { nodes { trackId } pageInfo { hasNextPage endCursor } }`;
      const [{ tracks }] = await exported(api, `{ mediaTypes(first: ${parents}) { nodes { ${list} } } }`);
      return { ids: tracks.nodes.map(({ trackId }) => trackId), ...tracks.pageInfo };
    };
    const start = await listed("first: 20");
    expect(start).toMatchObject({ ids: ids.slice(0, 20), hasNextPage: true });
    expect(await listed("last: 20")).toMatchObject({ ids: ids.slice(-20) });
    expect(await listed(`after: "${start.endCursor}"`)).toMatchObject({ ids: ids.slice(20), hasNextPage: false });
    expect(await listed(`before: "${start.endCursor}"`)).toMatchObject({ ids: ids.slice(0, 19) });
  });

  test("GraphQL itself still pages them", async () => {
    expect(lengthsIn(await api.get("{ mediaTypes(first: 1) { nodes { tracks { nodes { trackId } } } } }"))).toEqual([
      3,
    ]);
  });
});

describe("an export's batches", async () => {
  // Parent n has the children 1 to 100, but the last has 30,000.
  const url = await createDatabase(`create table parent as select id from generate_series(1, 3001) id;
    create table child as select parent * 100000 + n as id, parent, n
      from generate_series(1, 3001) parent, generate_series(1, case parent when 3001 then 30000 else 100 end) n;
    create index on child (parent); analyze`);
  const family = entities({
    tables: {
      parent: pgTable("parent", { id: integer().primaryKey() }),
      child: pgTable("child", { id: integer().primaryKey(), parent: integer(), n: integer() }),
    },
    relations: { parent: { children: hasMany("child", { by: "parent" }) } },
  });
  const fetched = [];
  const serving = (maxRows) =>
    serve(model({ entities: family, cubes: [] }), url, {
      maxRows,
      maxStreams: 1,
      onStatement: ({ rows }) => fetched.push(rows),
    });
  const query = (args) => `{ parents(${args}) { nodes { id children { nodes { n } } } } }`;
  const summed = (rows) => rows.map(({ id, children }) => [id, children.nodes.reduce((sum, { n }) => sum + n, 0)]);

  test.each([20_000, undefined])("fit 3,000 parents with 100 children each into a limit of %s", async (maxRows) => {
    fetched.length = 0;
    const rows = await exported(serving(maxRows), query("first: 3000"));
    expect(summed(rows)).toEqual(Array.from({ length: 3000 }, (_, index) => [index + 1, (100 * 101) / 2]));
    expect(fetched.length).toBeLessThan(50);
  });

  test("a row may fill the limit exactly, and with no limit any row fits", async () => {
    for (const maxRows of [30_001, Infinity]) {
      const rows = await exported(serving(maxRows), query("where: { id: { gte: 3000 } }"));
      expect(summed(rows)).toEqual([
        [3000, (100 * 101) / 2],
        [3001, (30_000 * 30_001) / 2],
      ]);
    }
  });

  test.each([1000, 30_000])("a row past a limit of %i is refused, having read little more", async (maxRows) => {
    const api = serving(maxRows);
    fetched.length = 0;
    const { errors } = await (await download(api, query("where: { id: { eq: 3001 } }"))).json();
    expect(errors[0]).toMatchObject({
      extensions: { code: "LIMIT_EXCEEDED" },
      message: expect.stringMatching(`over ${maxRows} rows.*Give those lists a first`),
    });
    expect(Math.max(...fetched)).toBeLessThanOrEqual(maxRows + 2048);
    expect(await exported(api, query("first: 1"))).toHaveLength(1);
  });

  test("such a row midway breaks the download, and frees its connection", async () => {
    const api = serving(1000);
    const response = await download(api, query("where: { id: { gt: 2950 } }"));
    expect(response.status).toBe(200);
    await expect(response.text()).rejects.toThrow();
    expect(await exported(api, query("first: 1"))).toHaveLength(1);
  });
});

describe("cuboid query", () => {
  const run = (input, ...flags) =>
    cuboid(["query", "--model", resolve("schema/model.ts"), "--database-url", storeUrl(), ...flags], { input });
  const NESTED = "{ sales { nodes { records { nodes { quantity } } } } }";

  test("prints nested lists whole, from GraphQL and from a saved query", async () => {
    const records = { records: { select: { quantity: { field: "quantity" } } } };
    const saved = JSON.stringify({ cube: "sales", select: { records }, totals: { units: { metric: "units" } } });
    const table = await run(NESTED);
    expect([table.stdout.match(/"quantity"/g).length, table.stderr]).toEqual([3000, ""]);
    const { stdout, stderr } = await run(saved, "--format", "ndjson");
    expect(lengthsIn(linesOf(stdout))).toEqual([3000]);
    expect(stderr).toMatch(/without its totals/);
  });

  test("a table counts nested rows towards its limit, and a stream does not", async () => {
    const byYear = NESTED.replace("sales", "sales(groupBy: [INVOICE_DATE_YEAR])");
    expect(await run(byYear, "--max-rows", "2000")).toMatchObject({
      code: 1,
      stdout: "",
      stderr: expect.stringMatching(/A table holds 2000 rows.*--format csv/),
    });
    expect((await run(byYear, "--max-rows", "2000", "--format", "csv")).stdout.match(/""quantity""/g)).toHaveLength(
      3000,
    );
  });

  test("says which lists of a JSON response stopped at a page that nobody asked for", async () => {
    const { code, stderr } = await run(`{
      cut: tracks { totalCount nodes { name } }
      mediaType(mediaTypeId: 1) { inner: tracks { edges { cursor } } }
      sized: tracks(first: 100) { nodes { name } }
      paged: tracks { nodes { name } pageInfo { endCursor } }
      counted: tracks { totalCount }
      short: genres { nodes { name } } }`);
    expect([code, stderr.match(/\w+(?= has more than the 100 rows printed)/g).sort()]).toEqual([0, ["cut", "inner"]]);
  });

  test("one long cell does not pad every row to its length", () => {
    const table = textTable(
      ["list", "n"],
      [
        ["x".repeat(100_000), "1"],
        ["y", "2"],
      ],
    );
    expect(table).toContain("x".repeat(100_000));
    expect(table.length).toBeLessThan(102_000);
  });
});

test("xlsx refuses what a sheet would cut", async () => {
  const pivot = await createClient(engineFor(store, storeUrl()))
    .cube("sales")
    .pivot({ rows: ["genre"], metrics: ["units"] });
  const [row] = pivot.rows;
  await expect(pivotToXlsx({ ...pivot, rows: Array(1_048_576).fill(row) })).rejects.toThrow(/1048576 rows/);
  await expect(pivotToXlsx({ ...pivot, rows: [{ ...row, labels: ["x".repeat(32_768)] }] })).rejects.toThrow(
    /32767 characters/,
  );
});

const labelled = async (...labels) => {
  const pivot = await createClient(engineFor(store, storeUrl()))
    .cube("sales")
    .pivot({ rows: ["genre"], metrics: ["units"] });
  return { ...pivot, rows: labels.map((label) => ({ ...pivot.rows[0], labels: [label], cells: [{ value: 1.5 }] })) };
};

test("xlsx writes what XML cannot hold as Excel's escapes", async () => {
  const files = unzipSync(await pivotToXlsx(await labelled("a\x01b\r\nc\x7f\uFFFD", "_x0041_", "tab\there")));
  const texts = [...strFromU8(files["xl/sharedStrings.xml"]).matchAll(/<t[^>]*>([^<]*)</g)].map(([, text]) => text);
  expect(texts.slice(-3)).toEqual(["a_x0001_b_x000D_\nc_x007F__xFFFD_", "_x005F_x0041_", "tab\there"]);
});

test("CSV quotes text that holds any usual separator, but not a decimal comma", async () => {
  const lines = pivotToCsv(await labelled("a,=1", "a|b", "a;b", "a\tb", "1,5"), { decimalComma: true }).split("\r\n");
  expect(lines.slice(1, -1)).toEqual(['"a,=1";1,5', '"a|b";1,5', '"a;b";1,5', '"a\tb";1,5', '"1,5";1,5']);
});

test("a large sheet, which is written in a thread of its own, has every row with its type", async () => {
  const files = unzipSync(
    await pivotToXlsx(await labelled(...Array.from({ length: 3000 }, (_, index) => `row ${index}`))),
  );
  expect(strFromU8(files["xl/worksheets/sheet1.xml"]).split("<v>1.5</v>")).toHaveLength(3001);
  expect(strFromU8(files["xl/sharedStrings.xml"])).toContain("row 2999");
});
