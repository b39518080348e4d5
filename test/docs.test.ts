import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { afterAll, describe, expect, test, vi } from "vitest";
import events from "../examples/events/model.ts";
import store from "../schema/model.ts";
import { verifyModel } from "../src/engine/inspect/verify.ts";
import { createClient } from "../src/index.ts";
import { cuboid } from "./support/command.ts";
import { reference, storeUrl } from "./support/database.ts";
import { comparable, eventsDatabase, leaves, serve } from "./support/service.ts";

// A graphql block runs on the store, or on "events", or on the model "above" it. A json or sql block after it is its answer.

const pages = [
  "README.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
].map((file) => {
  const text = readFileSync(file, "utf8");
  const blocks = [...text.matchAll(/^```(\w+) ?(\w*)\n(.*?)^```/gms)].map(([, language, on, code], index) => ({
    language,
    on,
    code,
    index,
  }));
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

vi.stubEnv("DATABASE_URL", storeUrl());
const services = { "": serve(store, storeUrl()), events: serve(events, await eventsDatabase()) };

describe.each(pages)("$file", ({ file, text, blocks }) => {
  const of = (language) => blocks.filter((block) => block.language === language);

  test.each(of("ts"))("TypeScript block $index runs", async (block) => {
    const log = vi.spyOn(console, "log").mockImplementation(() => undefined);
    const { default: model } = await import(moduleOf(file, block)).finally(() => log.mockRestore());
    expect(model ? await verifyModel(serve(model, storeUrl()).engine) : []).toEqual([]);
  });

  test.each(of("graphql"))("GraphQL block $index is answered", async ({ code, on, index }) => {
    const service = services[on] ?? serve((await import(moduleOf(file, blocks[index - 1]))).default, storeUrl());
    const { data, errors } = await service.ask(code);
    expect(errors).toBeUndefined();
    const answer = blocks[index + 1];
    if (answer?.language === "json") expect(data).toEqual(JSON.parse(answer.code));
    if (answer?.language === "sql")
      expect(comparable([leaves(data)])).toEqual(comparable([(await reference(storeUrl(), answer.code)).flat()]));
  });

  test.each(blocks.filter(({ on }) => on === "saved"))("saved query $index is answered", async ({ code }) => {
    expect((await createClient(services[""].engine).fromJSON(code).fetch()).length).toBeGreaterThan(0);
  });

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
    ["init", "serve", "query", "schema", "seed"].map((command) => cuboid([command, "--help"])),
  );
  const flagsIn = (text) => new Set(text.match(/(?<![\w-])--[a-z][a-z-]+/g));
  const prose = pages
    .map(({ text }) => text.replace(/^(curl|docker) .*|`node --import`|`--heap-growing-percent=100`/gm, ""))
    .join();
  expect(flagsIn(prose)).toEqual(flagsIn(helps.map(({ stdout }) => stdout).join()));
});
