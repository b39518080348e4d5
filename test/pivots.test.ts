import { count, cube, entities, max, model, sum } from "cuboid";
import { date, integer, numeric, pgTable, text } from "drizzle-orm/pg-core";
import { strFromU8, unzipSync } from "fflate";
import { describe, expect, test } from "vitest";
import store from "../schema/model.ts";
import { formatter } from "../src/common/format.ts";
import { createDatabase, storeUrl } from "./support/database.ts";
import { comparable, serve } from "./support/service.ts";
import { expected } from "./support/store.ts";

const url =
  await createDatabase(`create table entry (id int primary key, who text, kind text, day date, amount numeric);
  insert into entry values (1, '=1+1', 'a', '2023-05-01', -1.50), (2, '=1+1', null, '2024-05-01', 4), (3, '<b>Zoë</b>', 'a', '2024-06-01', 12345678901234567.89)`);
const db = entities({
  tables: {
    entry: pgTable("entry", { id: integer().primaryKey(), who: text(), kind: text(), day: date(), amount: numeric() }),
  },
});
const ledger = cube("ledger", db.entry, (row) => ({
  dimensions: { who: row.who, kind: row.kind, day: row.day },
  metrics: { amount: sum(row.amount, { format: "currency" }), n: count(), top: max(row.who) },
}));
const api = serve(model({ entities: db, cubes: [ledger] }), url);
const music = serve(store, storeUrl(), { maxPivotCells: 2000 });
const pivot = (args, fields) => api.get(`{ ledgerPivot(${args}) { ${fields} } }`);
const BY_YEAR = "rows: [WHO], columns: [DAY_YEAR], metrics: [AMOUNT], rowOrder: [{ field: AMOUNT }]";
const download = (search, query) => api.post(`/export?${search}`, { query });

describe("pivots", () => {
  test("totals follow what they cover, and never look like a NULL group", async () => {
    const { rows } = await pivot(
      "rows: [KIND, DAY_YEAR], metrics: [N], totals: true",
      "rows { keys isTotal cells { value } }",
    );
    expect(rows.map(({ keys, isTotal, cells }) => [keys, isTotal, ...cells.map(({ value }) => value)])).toEqual([
      [["a", "2023-01-01"], false, 1],
      [["a", "2024-01-01"], false, 1],
      [["a"], true, 2],
      [[null, "2024-01-01"], false, 1],
      [[null], true, 1],
      [[], true, 3],
    ]);
  });

  test("metrics turn sideways, and are formatted exactly", async () => {
    const { rows, columns } = await pivot(
      "columns: [DAY_YEAR], metrics: [AMOUNT, N], metricsOn: ROWS",
      "columns { labels metric } rows { metric cells { formatted } }",
    );
    expect(columns).toEqual([
      { labels: ["2023"], metric: null },
      { labels: ["2024"], metric: null },
    ]);
    expect(rows.map(({ metric, cells }) => [metric, ...cells.map(({ formatted }) => formatted)])).toEqual([
      ["amount", "-$1.50", "$12,345,678,901,234,571.89"],
      ["n", "1", "2"],
    ]);
  });

  test.each([
    [{ style: "currency", currency: "USD" }, "-0.004", "$0.00", "-0.005", "-$0.01"],
    [{ style: "currency", currency: "USD" }, -0.004, "$0.00", -0.006, "-$0.01"],
    [{ style: "percent" }, -0.0004, "0.0%", -0.0006, "-0.1%"],
    [{ style: "number", decimals: 0 }, "-0.49", "0", "-0.5", "-1"],
    [undefined, -0.00004, "0", "-0.00004", "-0.00004"],
    [undefined, -0, "0", -1, "-1"],
  ])("in the format %j, %j has no minus sign", (format, nearZero, unsigned, negative, signed) => {
    expect([nearZero, negative].map(formatter(format, true))).toEqual([unsigned, signed]);
  });

  test("having drops cells and leaves totals; fill adds columns; show moves each cell", async () => {
    const values = async (args) =>
      (await pivot(args, "rows { cells { value } }")).rows.map(({ cells }) => cells.map(({ value }) => value));
    expect(
      await values("rows: [KIND], columns: [DAY_YEAR], metrics: [N], having: { amount: { lt: 0 } }, totals: true"),
    ).toEqual([
      [1, 2],
      [1, 3],
    ]);
    expect(
      await values('rows: [KIND], columns: [DAY_YEAR], metrics: [N], fill: true, where: { day: { gte: "2022" } }'),
    ).toEqual([
      [0, 1, 1],
      [0, 0, 1],
    ]);
    expect(await values("columns: [DAY_YEAR], metrics: [N], show: CHANGE, totals: true")).toEqual([[null, 1, null]]);
    expect(await values("rows: [KIND], metrics: [N], show: SHARE")).toEqual([[2 / 3], [1 / 3]]);
  });

  test("entities show their label, and each level is ordered by a metric", async () => {
    const { rows } = await music.get(
      "{ salesPivot(rows: [CUSTOMER_COUNTRY, CUSTOMER], metrics: [UNITS], rowOrder: [{ field: UNITS, direction: DESC }]) { rows { labels cells { value } } } }",
    );
    expect(comparable(rows.map(({ labels, cells }) => [...labels, cells[0].value]))).toEqual(
      await expected(`select coalesce(line.country, '(none)'), first_name || ' ' || last_name, sum(quantity) from line join customer using (customer_id)
        group by line.country, customer_id, 2 order by sum(sum(quantity)) over (partition by line.country) desc, line.country, 3 desc, customer_id`),
    );
  });

  test("a virtual cube pivots too", async () => {
    const { rows } = await music.get(
      "{ storePivot(rows: [MEDIA_TYPE], metrics: [UNITS, PLACEMENT_COUNT], totals: true) { rows { cells { value } } } }",
    );
    expect(comparable([rows.at(-1).cells.map(({ value }) => value)])).toEqual(
      await expected("select sum(quantity), (select count(*) from playlist_track) from line"),
    );
  });

  test("past the limit it refuses", () =>
    music.refuses(
      "{ salesPivot(rows: [ARTIST], columns: [INVOICE_DATE_MONTH], metrics: [UNITS]) { csv } }",
      "LIMIT_EXCEEDED",
      /2000 cells/,
    ));

  test("CSV, HTML and chart series come from one result", async () => {
    api.engine.statements.length = 0;
    const { csv, html, chart } = await pivot(BY_YEAR, 'csv chart html(drillUrl: "/drill?at={coordinates}")');
    expect(api.engine.statements).toHaveLength(4);
    expect(csv).toBe("Who,2023,2024\r\n'=1+1,-1.50,4\r\n<b>Zoë</b>,,12345678901234567.89\r\n");
    expect(chart).toEqual([
      {
        name: "2023",
        data: [
          ["=1+1", -1.5],
          ["<b>Zoë</b>", null],
        ],
      },
      {
        name: "2024",
        data: [
          ["=1+1", 4],
          ["<b>Zoë</b>", "12345678901234567.89"],
        ],
      },
    ]);
    expect(html).toContain('scope="row">&#60;b&#62;Zoë&#60;/b&#62;</th>');
    expect(JSON.parse(decodeURIComponent(/at=([^"]+)/.exec(html)[1]))).toEqual({
      who: { eq: "=1+1" },
      day: { eq: "2023" },
    });
    await api.refuses(`{ ledgerPivot(${BY_YEAR}) { html(drillUrl: "javascript:alert(1)") } }`, "BAD_USER_INPUT");
  });

  test("HTML headers span what they cover", async () => {
    const { html } = await pivot(
      "rows: [KIND, DAY_YEAR], columns: [DAY_MONTH_OF_YEAR], metrics: [N, AMOUNT], totals: true",
      "html",
    );
    for (const header of [
      'scope="row" rowspan="3">a<',
      'scope="row" colspan="2">Total<',
      'scope="col" colspan="2">5<',
      'scope="col" rowspan="2">Kind<',
    ])
      expect(html).toContain(header);
  });
});

describe("exports", () => {
  test("CSV for Excel: a BOM, a decimal comma, text that stays text, and numbers that stay numbers", async () => {
    const response = await download("decimalComma=true", "{ entries(first: 2) { nodes { who sum: amount day } } }");
    expect(Buffer.from(await response.arrayBuffer()).toString()).toBe(
      "\uFEFFwho;sum;day\r\n'=1+1;-1,50;2023-05-01\r\n'=1+1;4;2024-05-01\r\n",
    );
    expect(
      await (
        await download("bom=false", "{ ledgerPivot(metrics: [TOP], where: { kind: { isNull: true } }) { csv } }")
      ).text(),
    ).toBe("Top\r\n'=1+1\r\n");
  });

  test("NDJSON streams past the page limit, in order, with associations", async () => {
    const small = serve(store, storeUrl(), { maxPageSize: 10 });
    const response = await small.post("/export?format=ndjson", {
      query:
        "{ invoiceLines(orderBy: [{ field: QUANTITY, direction: DESC }]) { nodes { invoiceLineId track { genre { name } } } } }",
    });
    const rows = (await response.text()).trimEnd().split("\n").map(JSON.parse);
    expect(comparable(rows.map(({ invoiceLineId, track }) => [invoiceLineId, track.genre?.name ?? null]))).toEqual(
      await expected("select id, genre from line order by quantity desc, id"),
    );
  });

  test("xlsx has real number and date cells, and no formula", async () => {
    const files = unzipSync(
      new Uint8Array(await (await download("format=xlsx", `{ ledgerPivot(${BY_YEAR}) { csv } }`)).arrayBuffer()),
    );
    const sheet = strFromU8(files["xl/worksheets/sheet1.xml"]);
    // 1 January 2023 is day 44927 of a spreadsheet.
    expect(sheet).toContain("<v>44927</v>");
    expect(sheet).toContain("<v>-1.5</v>");
    expect(sheet).not.toContain("<f>");
    // With no section for negatives, what rounds to zero has no sign.
    expect(strFromU8(files["xl/styles.xml"])).toContain('formatCode="#,##0.00 [$USD]"');
    expect(strFromU8(files["xl/sharedStrings.xml"])).toContain("12345678901234567.89");
  });

  test("a file name cannot break its header", async () => {
    const response = await download(
      `format=html&filename=${encodeURIComponent('é"\r\nX: y/..')}`,
      `{ ledgerPivot(${BY_YEAR}) { csv } }`,
    );
    expect(response.headers.get("content-disposition")).toBe(
      `attachment; filename="____X_ y_...html"; filename*=UTF-8''%C3%A9%22__X%3A%20y_...html`,
    );
  });

  test.each([
    ["format=xlsx", "{ entries { nodes { id } } }", /csv, ndjson/],
    ["", "{ entries { totalCount } }", /only nodes/],
    ["", "{ entries { nodes { nope } } }", /nope/],
    ["separator=x", "{ entries { nodes { id } } }", /separator/],
    ["", '{ entries(where: { who: { matches: "(" } }) { nodes { id } } }', /regular expression/],
  ])("%s %s is refused before any byte", async (search, query, message) => {
    const response = await download(search, query);
    expect([response.status, (await response.json()).errors[0].message]).toEqual([400, expect.stringMatching(message)]);
  });
});
