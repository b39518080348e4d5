import { createEngine, createSchema } from "cuboid";
import { buildSchema, findBreakingChanges, isInputObjectType, isObjectType, print, printSchema } from "graphql";
import { describe, expect, test } from "vitest";
import events from "../../examples/events/model.ts";
import shop from "../../examples/shop/model.ts";
import store from "../../schema/model.ts";
import { releases } from "./setting.ts";

/** Every argument and input field, with its default as text. graphql's own check overlooks input fields, and a default that is new. */
function defaultsOf(schema) {
  const inputs = Object.values(schema.getTypeMap()).flatMap((type) => {
    if (!isObjectType(type) && !isInputObjectType(type)) return [];
    return Object.values(type.getFields()).flatMap((field) =>
      isObjectType(type)
        ? field.args.map((argument) => [`${type}.${field.name}(${argument.name})`, argument])
        : [[`${type}.${field.name}`, field]],
    );
  });
  return new Map(
    inputs.map(([name, { astNode }]) => [name, astNode?.defaultValue ? print(astNode.defaultValue) : "none"]),
  );
}

function breakingChanges(releasedSdl, model) {
  const [released, current] = [releasedSdl, printSchema(createSchema(createEngine({ model })))].map((sdl) =>
    buildSchema(sdl),
  );
  const defaults = defaultsOf(current);
  return [
    ...findBreakingChanges(released, current).map(({ description }) => description),
    ...[...defaultsOf(released)]
      .filter(([name, value]) => defaults.has(name) && defaults.get(name) !== value)
      .map(([name, value]) => `The default of ${name} changed from ${value} to ${defaults.get(name)}.`),
  ];
}

describe.each(releases())("the schemas of $version", ({ folder, has, text }) => {
  const examples = Object.entries({ store, events, shop }).filter(([name]) => has(name));

  test.each(examples)("the %s example has no breaking change", (name, model) => {
    expect(breakingChanges(text(`${name}/schema.graphql`), model)).toEqual([]);
  });

  test.each(examples)("the %s model of that release loads, with no breaking change", async (name) => {
    const { default: model } = await import(`${folder}/${name}/model.ts`);
    expect(breakingChanges(text(`${name}/schema.graphql`), model)).toEqual([]);
  });
});
