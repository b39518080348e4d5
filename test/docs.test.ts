import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { format } from "node:util";
import { afterAll, describe, expect, test, vi } from "vitest";
import events from "../examples/events/model.ts";
import shop from "../examples/shop/model.ts";
import store from "../schema/model.ts";
import { createClient, refreshRollups } from "../src/index.ts";
import { verifyModel } from "../src/inspect/verify.ts";
import { cuboid } from "./support/command.ts";
import { reference, storeUrl } from "./support/database.ts";
import { comparable, eventsDatabase, leaves, SHOP_CLOCK, serve, shopDatabase } from "./support/service.ts";
import { createSmallStore } from "./support/small-store.ts";

// The words after a block's language say how it runs. With none, it uses the music store's model and generated data.
//   small      the six invoice lines of support/small-store.ts. An sh block runs only with this word.
//   events     the model and data of examples/events
//   shop       those of examples/shop, on 4 March 2024
//   above      the model that the nearest ts block above exports
//   built      after building that model's rollups
//   as=JSON    as that caller
//   title="…"  not here: its page has its own data, and a test of its own
//
// What follows a block is its result, and is compared with the real one.
//   a table       the `nodes` of a graphql block, if only a blank line comes between. Nested fields are named `a.b`.
//   json          the `data` of a graphql block
//   sql           a statement that gives the same values
//   text error    the code and message of a graphql block's error
//   text output   what a ts or sh block prints, or the one text that a graphql block selects

const pages = [
  "README.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
].map((file) => {
  const text = readFileSync(file, "utf8");
  const blocks = [...text.matchAll(/^```(\w+) ?([^\n]*)\n(.*?)^```(?:\n\n((?:\|[^\n]*\n)+))?/gms)]
    .filter(([, , words]) => !words.includes("title="))
    .map(([, language, words, code, table], index) => ({ language, words: words.split(" "), code, table, index }));
  return { file, text, blocks };
});

const FOLDER = resolve("test/.docs");
const moduleOf = (file, { index }) => join(FOLDER, `${file.replace(/\W/g, "-")}-${index}.ts`);
mkdirSync(FOLDER, { recursive: true });
afterAll(() => rmSync(FOLDER, { recursive: true }));
for (const { file, blocks } of pages) {
  for (const block of blocks.filter(({ language }) => language === "ts"))
    writeFileSync(moduleOf(file, block), block.code.replaceAll('"./', '"../../'));
}

const urls = { small: await createSmallStore(), events: await eventsDatabase(), shop: await shopDatabase() };
const urlOf = ({ words }) => urls[words.find((word) => word in urls)] ?? storeUrl();
const services = new Map([
  [storeUrl(), serve(store, storeUrl())],
  [urls.small, serve(store, urls.small)],
  [urls.events, serve(events, urls.events)],
  [urls.shop, serve(shop, urls.shop, SHOP_CLOCK)],
]);

const isText = (block, kind) => block?.language === "text" && block.words.includes(kind);
const linesOf = (text) => text.trimEnd().split(/\r?\n/);

/** A Markdown table's rows, each as an object from heading to text. */
function rowsOf(table) {
  const [headings, _rule, ...rows] = linesOf(table).map((line) =>
    line
      .split("|")
      .slice(1, -1)
      .map((cell) => cell.trim()),
  );
  return rows.map((row) => Object.fromEntries(row.map((cell, column) => [headings[column], cell])));
}

/** `{ prior: { units: 3 } }` gives `[["prior.units", "3"]]`. */
function cellsOf(value, path = []) {
  if (value === null || typeof value !== "object") return [[path.join("."), String(value)]];
  return Object.entries(value).flatMap(([name, inner]) => cellsOf(inner, [...path, name]));
}

describe.each(pages)("$file", ({ file, text, blocks }) => {
  const of = (language) => blocks.filter((block) => block.language === language);

  function expectOutput({ index }, printed) {
    const shown = blocks[index + 1];
    if (isText(shown, "output")) expect(linesOf(printed)).toEqual(linesOf(shown.code));
  }

  async function serviceFor(block) {
    if (!block.words.includes("above")) return services.get(urlOf(block));
    const declaration = of("ts").findLast(({ index, code }) => index < block.index && code.includes("export default"));
    const service = serve((await import(moduleOf(file, declaration))).default, urlOf(block));
    if (block.words.includes("built")) await refreshRollups(service.engine);
    return service;
  }

  test.each(of("ts"))("TypeScript block $index runs", async (block) => {
    vi.stubEnv("DATABASE_URL", urlOf(block));
    const printed = [];
    const log = vi.spyOn(console, "log").mockImplementation((...values) => printed.push(format(...values)));
    const { default: model } = await import(moduleOf(file, block)).finally(() => log.mockRestore());
    expect(model ? await verifyModel(serve(model, urlOf(block)).engine) : []).toEqual([]);
    expectOutput(block, printed.join("\n"));
  });

  test.each(of("graphql"))("GraphQL block $index is answered", async (block) => {
    const caller = JSON.parse(block.words.find((word) => word.startsWith("as="))?.slice("as=".length) ?? "{}");
    const { data, errors } = await (await serviceFor(block)).ask(block.code, undefined, caller);
    const answer = blocks[block.index + 1];
    if (isText(answer, "error")) {
      const shown = linesOf(answer.code).join(" ");
      expect(errors?.map(({ extensions, message }) => `${extensions.code}: ${message}`)).toEqual([shown]);
      return;
    }
    expect(errors).toBeUndefined();
    if (block.table) {
      const [{ nodes }] = Object.values(data);
      expect(nodes.map((node) => Object.fromEntries(cellsOf(node)))).toEqual(rowsOf(block.table));
      return;
    }
    if (answer?.language === "json") expect(data).toEqual(JSON.parse(answer.code));
    if (answer?.language === "sql")
      expect(comparable([leaves(data)])).toEqual(comparable([(await reference(urlOf(block), answer.code)).flat()]));
    expectOutput(block, leaves(data).join("\n"));
  });

  test.each(of("sh").filter(({ words }) => words.includes("small")))("command $index runs", async (block) => {
    const [, ...args] = block.code.match(/'[^']*'|\S+/g).map((word) => word.replace(/^'|'$/g, ""));
    const { code, stdout } = await cuboid(args, { env: { DATABASE_URL: urlOf(block) } });
    expect(code).toBe(0);
    expectOutput(block, stdout);
  });

  test.each(blocks.filter(({ words }) => words.includes("saved")))(
    "saved query $index is answered",
    async ({ code }) => {
      expect((await createClient(services.get(storeUrl()).engine).fromJSON(code).fetch()).length).toBeGreaterThan(0);
    },
  );

  test("its links and source paths lead somewhere", () => {
    const slug = (heading) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-");
    const isBroken = ([, path, anchor]) => {
      const target = path ? join(dirname(file), path) : file;
      return (
        !existsSync(target) ||
        (anchor &&
          ![...readFileSync(target, "utf8").matchAll(/^#+ (.*)/gm)].some(([, heading]) => slug(heading) === anchor))
      );
    };
    expect([...text.matchAll(/\]\(([^)#]*)#?([^)]*)\)/g)].filter(isBroken).map(([link]) => link)).toEqual([]);
    expect(
      [...text.matchAll(/`(src\/[\w/.-]+)`/g)].map(([, path]) => path).filter((path) => !existsSync(path)),
    ).toEqual([]);
  });
});

test("the TypeScript blocks type-check", () => {
  writeFileSync(
    join(FOLDER, "tsconfig.json"),
    JSON.stringify({ extends: "../../tsconfig.json", files: readdirSync(FOLDER) }),
  );
  const { stdout, status } = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", FOLDER], {
    encoding: "utf8",
  });
  expect([stdout, status]).toEqual(["", 0]);
});

test("the docs name every flag, and no other", async () => {
  const helps = await Promise.all(
    ["init", "serve", "query", "schema", "seed", "demo", "mcp", "mirror setup"].map((command) =>
      cuboid([...command.split(" "), "--help"]),
    ),
  );
  const flagsIn = (text) => new Set(text.match(/(?<![\w-])--[a-z][a-z-]+/g));
  const prose = pages
    .map(({ text }) =>
      text.replace(
        /^(curl|docker|npm install) .*|`node --import`|`npm install [^`]*`|`--heap-growing-percent=100`/gm,
        "",
      ),
    )
    .join();
  expect(flagsIn(prose)).toEqual(flagsIn(helps.map(({ stdout }) => stdout).join()));
});
