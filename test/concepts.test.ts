import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { cuboid, scratch, service } from "./support/command.ts";
import { createDatabase, reference } from "./support/database.ts";
import { readPage } from "./support/markdown.ts";

// Runs docs/concepts.md. Its first two tables are the data, its TypeScript is the model, and the table after each
// GraphQL or SQL block is that block's answer.

const parts = readPage("docs/concepts.md");
const examplesIn = (language) =>
  parts.flatMap((part, index) => (part.language === language ? [{ ...part, answer: parts[index + 1] }] : []));

function insert(name, { columns, rows }) {
  const values = rows.map((row) => `(${row.map((cell) => `'${cell}'`)})`);
  return `insert into ${name} (${columns}) values ${values};`;
}

const [invoices, lines] = parts.filter(({ section }) => section === "The example data");
const databaseUrl = await createDatabase(`
  create table invoice (id integer primary key, country text, day date, shipping integer);
  create table line (id integer primary key, invoice_id integer references invoice, product text, amount integer);
  ${insert("invoice", invoices)}
  ${insert("line", lines)}
  analyze`);

const folder = scratch();
const options = { cwd: folder, env: { DATABASE_URL: databaseUrl } };
let api;

beforeAll(async () => {
  writeFileSync(join(folder, "model.ts"), parts.find(({ title }) => title === "model.ts").code);
  expect(await cuboid(["rollups", "build", "--model", "model.ts"], options)).toMatchObject({ code: 0 });
  api = await service(["serve", "--model", "model.ts"], options);
});

/** The leaves of a value as `[path, text]` pairs. The items of a list share one path. */
function flatten(value, path = []) {
  if (Array.isArray(value)) return value.flatMap((item) => flatten(item, path));
  if (value === null || typeof value !== "object") return [[path.join("."), String(value)]];
  return Object.entries(value).flatMap(([key, inner]) => flatten(inner, [...path, key]));
}

/** A row as the page shows it: a column for each path, with commas between the items of a list. */
function asShown(row) {
  const cells = {};
  for (const [path, text] of flatten(row)) cells[path] = path in cells ? `${cells[path]}, ${text}` : text;
  return cells;
}

test.each(examplesIn("graphql"))("$title", async ({ code, answer: { columns, rows } }) => {
  const { data, errors } = await api.ask(code);
  expect(errors).toBeUndefined();
  const { nodes, ...besideTheRows } = data.sales;
  expect(nodes.map((node) => asShown({ ...node, ...besideTheRows }))).toEqual(
    rows.map((row) => Object.fromEntries(columns.map((column, index) => [column, row[index]]))),
  );
});

test.each(examplesIn("sql"))("$title", async ({ code, answer }) =>
  expect(await reference(databaseUrl, code)).toEqual(answer.rows),
);
