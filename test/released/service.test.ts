import { resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { DEFAULT_REQUEST_LIMITS } from "../../src/server/limits.ts";
import { service } from "../support/command.ts";
import { readCommands } from "./readers/commands.ts";
import { readRoutes } from "./readers/routes.ts";
import { sampleDatabase } from "./rows.ts";
import { releases } from "./setting.ts";

const commands = await readCommands(resolve("dist/cli.js"));

/** A list may have grown, but all else is as it was. */
function stillHolding(released, list) {
  return released[list] ? { ...released, [list]: expect.arrayContaining(released[list]) } : released;
}

describe.each(releases())("the command line and routes of $version", (release) => {
  const released = release.json("commands.json");

  test.each(Object.keys(released))("%s keeps its arguments, flags, defaults and variables", (name) => {
    const { arguments: positions, flags } = released[name];
    expect(Object.keys(commands)).toContain(name);
    expect(commands[name].arguments.slice(0, positions.length)).toEqual(positions);
    expect(commands[name].arguments.slice(positions.length).filter(({ required }) => required)).toEqual([]);
    for (const [flag, details] of Object.entries(flags)) {
      const kept = { default: undefined, ...stillHolding(details, "choices") };
      expect({ [flag]: commands[name].flags[flag] }).toMatchObject({ [flag]: kept });
    }
  });

  test("the limits on a request are those that its help stated", () => {
    const { flags } = released["cuboid serve"];
    for (const limit of release.json("exports.json").types.RequestLimits) {
      const flag = `--${limit.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
      expect([limit, DEFAULT_REQUEST_LIMITS[limit]]).toEqual([limit, Number(flags[flag].default)]);
    }
  });

  test("every route answers as it did, on that release's model", async () => {
    const { url } = await sampleDatabase(release);
    const env = { CUBOID_MODEL: `${release.folder}/store/model.ts`, DATABASE_URL: url };
    const routes = await readRoutes((await service(["serve", "--metrics"], { env })).url);
    for (const [name, answer] of Object.entries(release.json("routes.json")))
      expect({ [name]: routes[name] }).toMatchObject({ [name]: stillHolding(answer, "quoted") });
  });
});
