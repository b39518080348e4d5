// What the recorder and the tests must agree on: where samples lie, their database and their clock.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";

export const SAMPLES = resolve("test/released/samples");

/** Some facts are later than this, so a rollup built now leaves them to the source. */
export const now = () => Date.parse("2024-06-15T12:00:00Z");

export function setupSql(folder) {
  return ["test/released/data.sql", join(folder, "events/setup.sql")]
    .map((file) => readFileSync(file, "utf8"))
    .join("");
}

export function releases() {
  return readdirSync(SAMPLES).map((version) => {
    const folder = join(SAMPLES, version);
    const text = (file) => readFileSync(join(folder, file), "utf8");
    const has = (file) => existsSync(join(folder, file));
    return { version, folder, has, text, json: (file) => JSON.parse(text(file)) };
  });
}
