import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { buildSchema } from "graphql";
import { describe, expect, test } from "vitest";
import { cuboid, scratch, service } from "./support/command.ts";
import { createDatabase, reference, storeUrl } from "./support/database.ts";
import { expected } from "./support/store.ts";

const MODEL = ["--model", resolve("schema/model.ts")];
const STORE = [...MODEL, "--database-url", storeUrl()];

test("demo serves a store of its own, and leaves nothing running", async () => {
  const running = await service(["demo", "--lines", "500"]);
  expect(await running.ask("{ sales { totals { lineCount } } }")).toEqual({
    data: { sales: { totals: { lineCount: 500 } } },
  });
  running.child.kill("SIGINT");
  expect(await running.ended).toBe(0);
});

test("demo never seeds a database that it is given", async () => {
  const url = await createDatabase();
  await service(["demo"], { env: { DATABASE_URL: url } });
  expect(await reference(url, "select to_regclass('invoice')")).toEqual([[null]]);
});

test("the committed schema is current", async () => {
  expect((await cuboid(["schema", ...MODEL])).stdout).toBe(readFileSync("schema/schema.graphql", "utf8"));
  const { stdout } = await cuboid(["schema", ...MODEL, "--cube", "placements"]);
  expect(Object.keys(buildSchema(stdout).getQueryType().getFields())).toEqual(["placements", "placementsPivot"]);
});

test("a long model, which takes the quicker compiler, gives the same schema", async () => {
  const folder = scratch();
  for (const name of ["model.ts", "entities.ts", "tables.ts"])
    writeFileSync(join(folder, name), readFileSync(`schema/${name}`, "utf8") + "// padding\n".repeat(5000));
  expect((await cuboid(["schema", "--model", join(folder, "model.ts")])).stdout).toBe(
    readFileSync("schema/schema.graphql", "utf8"),
  );
});

describe("query", () => {
  const text =
    '# Café\n{ sales(groupBy: [INVOICE_DATE_YEAR], where: { artist: { ne: "é" } }, first: 2) {\n nodes { invoiceDateYear units } } }\n';
  const wanted = expected("select date_trunc('year', at)::date, sum(quantity) from line group by 1 order by 1 limit 2");

  test("reads files and .env as Windows saves them", async () => {
    const folder = scratch();
    const windows = (content) => Buffer.from(`\uFEFF${content.replaceAll("\n", "\r\n")}`, "utf16le");
    writeFileSync(join(folder, "q.graphql"), windows(text));
    writeFileSync(join(folder, ".env"), windows(`# a = b\n  \nDATABASE_URL=${storeUrl()}\n`));
    const { stdout } = await cuboid(["query", "q.graphql", ...MODEL, "--format", "csv"], { cwd: folder });
    expect(stdout).toBe(["invoiceDateYear,units", ...(await wanted)].map((row) => `${row}\r\n`).join(""));
    expect((await cuboid(["query", ...STORE], { input: Buffer.from(text, "latin1") })).stderr).toMatch(
      /not valid UTF-8 at line 1/,
    );
  });

  test("prints a table, JSON or SQL", async () => {
    const saved = JSON.stringify({
      cube: "sales",
      groupBy: ["invoiceDateYear"],
      select: { units: { metric: "units" } },
      first: 2,
    });
    const [table, json, sql] = await Promise.all(
      [
        [[], text],
        [["--format", "json"], saved],
        [["--sql"], text],
      ].map(([flags, input]) => cuboid(["query", ...STORE, ...flags], { input })),
    );
    expect(table.stdout.split("\n")[2].split(/\s+/)).toEqual((await wanted)[0]);
    expect(JSON.parse(json.stdout)).toEqual((await wanted).map(([, units]) => ({ units: Number(units) })));
    expect(sql.stdout).toMatch(/^with .*-- \$1 = "é"\n$/s);
  });

  test("a connection error says what to fix, and not the password", async () => {
    const url = Object.assign(new URL(storeUrl()), { password: "hunter2", pathname: "/no_such_database" });
    const { code, stderr } = await cuboid(["query", ...MODEL, "--database-url", url.href], { input: text });
    expect([code, stderr]).toEqual([1, expect.stringMatching(/Cannot connect.*Check/)]);
    expect(stderr).not.toContain("hunter2");
  });
});

test("the help of serve starts with the few flags that everyone needs, and groups the others by task", async () => {
  const [, , first, ...others] = (await cuboid(["serve", "--help"])).stdout.split("\n\n");
  expect(first.match(/--[a-z-]+/g)).toEqual([
    "--model",
    "--database-url",
    "--time-zone",
    "--port",
    "--host",
    "--watch",
    "--help",
  ]);
  expect(others.find((group) => group.includes("--jwt-secret"))).toMatch(/^Who may ask:/);
  expect(others.at(-1)).toMatch(/^Limits:/);
});
