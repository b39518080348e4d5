import { resolve } from "node:path";
import * as cuboid from "cuboid";
import { describe, expect, test } from "vitest";
import store from "../../schema/model.ts";
import { compile, readTypes, typeErrorsIn } from "./readers/types.ts";
import { releases } from "./setting.ts";

const ENTRY = resolve("src/index.ts");
const usersOf = ({ folder, has }) =>
  ["store/model.ts", "store/entities.ts", "store/usage.ts", "events/model.ts", "shop/model.ts", "init/model.ts"]
    .filter(has)
    .map((file) => `${folder}/${file}`);
const program = compile(ENTRY, releases().flatMap(usersOf));
const namesIn = (types) =>
  Object.entries(types).flatMap(([name, members]) => [name, ...members.map((member) => `${name}.${member}`)]);

describe.each(releases())("the exports of $version", (release) => {
  const { values, types } = release.json("exports.json");

  test("every function and class is still there", () => {
    expect(values.filter((name) => !Object.hasOwn(cuboid, name))).toEqual([]);
  });

  test("every type is still there, with its public methods and properties", () => {
    const current = namesIn(readTypes(program, ENTRY));
    expect(namesIn(types).filter((name) => !current.includes(name))).toEqual([]);
  });

  test("its models, and code that uses the library, still compile", () => {
    expect(typeErrorsIn(program, usersOf(release))).toEqual([]);
  });

  test("the engine's defaults are the same", () => {
    // The limit on a response's bytes follows the size of Node's heap, so it differs between machines.
    const { maxResponseBytes: _, ...settings } = release.json("settings.json");
    expect(cuboid.createEngine({ model: store }).settings).toMatchObject(settings);
  });
});

test("each exported function has a comment with an example", () => {
  const checker = program.getTypeChecker();
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(ENTRY)));
  const functions = exported
    .filter(({ name }) => /^[a-z]/.test(name))
    .map((symbol) => checker.getAliasedSymbol(symbol));
  expect(functions.length).toBeGreaterThan(60);
  const lacking = functions.filter((symbol) => !symbol.getJsDocTags().some(({ name }) => name === "example"));
  expect(lacking.map(({ name }) => name)).toEqual([]);
});
