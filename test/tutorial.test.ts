import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { afterAll, describe, expect, test } from "vitest";
import { eventually, scratch } from "./support/command.ts";
import { createDatabase } from "./support/database.ts";
import { readPage } from "./support/markdown.ts";
import { findProgram } from "./support/programs.ts";

// Follows docs/tutorial.md from top to bottom, in an empty folder. A block with a title is a file to save, an sh block
// is run by a shell, and any other block is what the command before it prints. Three things differ from a reader's run:
// packages are linked instead of downloaded, the database is the test's own, and the service takes a free port.

const SHOWN_DATABASE = "postgres://user:password@localhost/bakery";
const SHOWN_ADDRESS = "127.0.0.1:4000";

const blocks = readPage("docs/tutorial.md").filter((part) => part.language);
const isOutput = (block) => block !== undefined && !block.title && block.language !== "sh";
const steps = blocks
  .map((block, index) => ({ ...block, shown: isOutput(blocks[index + 1]) ? blocks[index + 1].code : undefined }))
  .filter((block) => !isOutput(block));

const manifest = JSON.parse(readFileSync("package.json", "utf8"));
const folder = scratch();
const databaseUrl = await createDatabase();
let service;
let address = SHOWN_ADDRESS;

const localise = (text) => text.replaceAll(SHOWN_DATABASE, databaseUrl).replaceAll(SHOWN_ADDRESS, address);

function shell(script) {
  // The real npx would download a program that the tutorial forgot to install.
  const installedOnly = localise(script).replaceAll("npx ", "node_modules/.bin/");
  const child = spawn("sh", ["-ec", installedOnly], {
    cwd: folder,
    env: { PATH: process.env.PATH, HOME: folder, PORT: "0" },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const running = { child, output: "", ended: once(child, "close").then(([code]) => code) };
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding("utf8").on("data", (text) => (running.output += text));
  return running;
}

async function stopService() {
  service?.child.kill("SIGINT");
  await service?.ended;
}
afterAll(stopService);

async function startService(command) {
  await stopService();
  service = shell(`exec ${command}`);
  address = await eventually(() => {
    const [, found] = /http:\/\/(\S+)\/explore\n/.exec(service.output) ?? [];
    if (!found) throw new Error(`Not serving yet. ${service.output}`);
    return found;
  });
  return service.output;
}

function link(target, path) {
  const from = join(folder, "node_modules", path);
  mkdirSync(dirname(from), { recursive: true });
  if (!existsSync(from)) symlinkSync(target, from);
}

function linkPrograms(name) {
  const installed = join(folder, "node_modules", name);
  const { bin = {} } = JSON.parse(readFileSync(join(installed, "package.json"), "utf8"));
  for (const [program, file] of Object.entries(bin)) link(join(installed, file), `.bin/${program}`);
}

function linkPackage(name) {
  link(resolve("node_modules", name), name);
  linkPrograms(name);
}

/** Lays Cuboid out as its tarball has it: the bundle that the global setup made, and type declarations beside it. */
async function installCuboid() {
  const installed = join(folder, "node_modules/cuboid");
  for (const name of ["package.json", "dist"]) cpSync(name, join(installed, name), { recursive: true });
  link(resolve("node_modules"), "cuboid/node_modules");
  linkPrograms("cuboid");
  for (const name of Object.keys(manifest.peerDependencies)) linkPackage(name);
  const declare = ["-p", "tsconfig.build.json", "--noCheck", "--outDir", join(installed, "dist/types")];
  await promisify(execFile)(process.execPath, ["node_modules/typescript/bin/tsc", ...declare]);
}

/** Stands in for `npm install`. Only what the command names is linked, and it must be the version that is tested. */
async function install(commands) {
  for (const word of commands.replace(/^npm install( -D)? /gm, "").match(/\S+/g)) {
    if (word.endsWith(".tgz")) {
      expect(word).toBe(`../cuboid/cuboid-${manifest.version}.tgz`);
      await installCuboid();
      continue;
    }
    const [, name, major] = /^(.+)@(\d+)$/.exec(word);
    const { version } = JSON.parse(readFileSync(join("node_modules", name, "package.json"), "utf8"));
    expect(`${name}@${major}`).toBe(`${name}@${version.split(".")[0]}`);
    linkPackage(name);
  }
}

async function run(command, shown) {
  const running = shell(command);
  const code = await running.ended;
  // Only the compiler is meant to fail, and only where the page shows its error.
  expect(code !== 0, `${command}\n${running.output}`).toBe(shown?.includes("error TS") ?? false);
  return running.output;
}

async function follow({ title, code, shown }) {
  if (title) return writeFileSync(join(folder, title), localise(code));
  if (code.startsWith("npm install ")) return install(code);
  const output = code.startsWith("npx cuboid serve ") ? await startService(code) : await run(code, shown);
  // The page lays JSON out for reading, where the service sends it on one line.
  if (shown?.startsWith("{")) expect(JSON.parse(output), code).toEqual(JSON.parse(shown));
  else if (shown !== undefined) expect(output.trimEnd(), code).toBe(localise(shown).trimEnd());
}

test("every result that the page shows follows a command", () => {
  const compared = steps.filter(({ title, code, shown }) => shown && !title && !code.startsWith("npm "));
  expect(compared.length).toBe(blocks.filter(isOutput).length);
  expect(compared.length).toBeGreaterThan(0);
});

describe.runIf(["sh", "psql", "curl"].every((name) => findProgram(name)))("the tutorial", () => {
  test.each([...new Set(steps.map(({ section }) => section))])("%s", { timeout: 300_000 }, async (name) => {
    for (const step of steps.filter(({ section }) => section === name)) await follow(step);
  });
});
