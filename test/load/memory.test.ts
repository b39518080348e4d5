import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { post, scratch, service } from "../support/command.ts";
import { createDatabase } from "../support/database.ts";

// Views, so that the large values take no time to store.
const url = await createDatabase(`
  create view note as select n as id, 1 as parent, case when n between 151 and 450 then repeat('x', 1000000) else 'small' end as body,
    case when n = 1 then repeat('y', 60000000) end as huge from generate_series(1, 500) as n;
  create view line as select n as id, 200 as note, 'line' as name, n / 100 as down, n % 100 as across from generate_series(0, 9999) as n`);
const model = join(scratch(), "model.ts");
writeFileSync(
  model,
  `import { belongsTo, count, cube, entities, model } from "cuboid";
  import { integer, pgTable, text } from "drizzle-orm/pg-core";
  const note = pgTable("note", { id: integer().primaryKey(), body: text(), huge: text() });
  const line = pgTable("line", { id: integer().primaryKey(), noteId: integer("note"), name: text(), down: integer(), across: integer() });
  const db = entities({ tables: { note, line }, relations: { line: { note: belongsTo("note", { by: "noteId" }) } } });
  export default model({ entities: db, cubes: [cube("stats", db.line, (row) => ({
    dimensions: { key: row.id, name: row.name, down: row.down, across: row.across }, metrics: { lines: count() } }))] });`,
);
const running = await service(["serve", "--model", model, "--database-url", url], {
  env: { NODE_OPTIONS: "--max-old-space-size=256" },
});
const variables = { where: { name: { ne: "z".repeat(200_000) } } };
const filtered = (body) => `query ($where: StatsWhere) { ${body} }`;
const times = (count, write) => Array.from({ length: count }, (_, index) => write(index)).join(" ");
const PIVOT = "statsPivot(rows: [DOWN], columns: [ACROSS], metrics: [LINES]";
const exported = (search, query) => post(running.url.replace("graphql", `export?${search}`), { query });

test.each([
  ["a page of large records", "{ notes(first: 500) { nodes { body } } }"],
  ["one outsize value", "{ note(id: 1) { huge } }"],
  ["a large record that many rows share", "{ lines(first: 1000) { nodes { note { body } } } }"],
  ["one large field under many aliases", `{ note(id: 200) { ${times(290, (index) => `a${index}: body`)} } }`],
  ["a long alias", `{ lines(first: 10000) { nodes { ${"a".repeat(100_000)}: id } } }`],
  [
    "coordinates under a long filter",
    filtered("stats(groupBy: [KEY], first: 10000, where: $where) { nodes { coordinates } }"),
  ],
  ["a pivot's coordinates", filtered(`${PIVOT}, where: $where) { rows { cells { coordinates } } }`)],
  ["a long drillUrl", `{ ${PIVOT}) { html(drillUrl: "/${"{coordinates}".repeat(700)}") } }`],
  [
    "a long filter used many times",
    filtered(times(290, (index) => `a${index}: stats(where: $where) { totals { lines } }`)),
  ],
])("%s is refused, and the service lives on", async (_, query) => {
  const { errors } = await running.ask(query, query.includes("$where") ? variables : undefined);
  expect(errors[0]).toMatchObject({ extensions: { code: "LIMIT_EXCEEDED" }, message: expect.stringMatching(/bytes/) });
  expect((await running.ask("{ note(id: 200) { body } }")).data.note.body).toHaveLength(1_000_000);
});

test("an exported page with a long drillUrl is refused", async () => {
  const response = await exported(`format=html&drillUrl=/${"x".repeat(9000)}`, `{ ${PIVOT}) { csv } }`);
  expect((await response.json()).errors[0].extensions.code).toBe("LIMIT_EXCEEDED");
});

test("answers that fit one by one do not fill the heap together", async () => {
  const answers = await Promise.all(
    Array.from({ length: 16 }, () => running.ask("{ notes(first: 175) { nodes { body } } }")),
  );
  const outcomes = answers.map(({ data, errors }) => data?.notes.nodes.length ?? errors[0].extensions.code);
  expect(outcomes).toContain(175);
  expect(outcomes.filter((outcome) => outcome !== 175 && outcome !== "SERVICE_UNAVAILABLE")).toEqual([]);
});

test.each([
  [
    "large rows after small ones",
    "{ notes { nodes { id body } } }",
    (id) => (id > 150 && id <= 450 ? 1_000_000 : 5),
    1,
    500,
  ],
  [
    "a large record that its rows share",
    "{ lines(first: 150) { nodes { id note { body } } } }",
    () => 1_000_000,
    0,
    150,
  ],
])("an export streams %s, each once and in order", async (_, query, lengthOf, first, count) => {
  const { body } = await exported("format=csv&bom=false", query);
  const lengths = [0];
  for await (const chunk of body) {
    let from = 0;
    for (let end = chunk.indexOf(10); end >= 0; from = end + 1, end = chunk.indexOf(10, from))
      lengths.push(lengths.pop() + end - from, 0);
    lengths.push(lengths.pop() + chunk.length - from);
  }
  const ids = Array.from({ length: count }, (_, index) => first + index);
  expect(lengths.slice(1, -1)).toEqual(ids.map((id) => `${id},\r`.length + lengthOf(id)));
});
