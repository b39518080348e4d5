// A front end's folder, made from a page of the manual, beside a service on a socket.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { startServer } from "cuboid";
import { expect, vi } from "vitest";
import { afterFile } from "../support/clean-up.ts";
import { cuboid } from "../support/command.ts";
import { createDatabase, reference } from "../support/database.ts";
import { readPage } from "../support/markdown.ts";
import { engineFor } from "../support/service.ts";
import model, { SETUP } from "./model.ts";

export async function served(own = model, url = undefined, options = {}) {
  const database = url ?? (await createDatabase(SETUP));
  const server = await startServer(engineFor(own, database), { port: 0, ...options });
  afterFile(() => server.stop());
  return { url: server.url, sql: (text) => reference(database, text) };
}

/** Inside the checkout, so that the clients' packages are found. */
export async function project(page, modelFile, url, flags = []) {
  const folder = mkdtempSync(resolve("test/.clients-"));
  afterFile(() => rmSync(folder, { recursive: true }));
  const path = (name) => join(folder, name);
  const blocks = readPage(`docs/${page}.md`).filter(({ title }) => title);
  const write = (name, text) => writeFileSync(path(name), text);
  for (const { title, code } of blocks) write(title, code.replace("http://127.0.0.1:4000/graphql", url));
  const outputs = ["--out", path("schema.graphql"), "--cache-settings", path("cache-settings.ts")];
  expect(await cuboid(["schema", "--model", modelFile, ...outputs, ...flags])).toMatchObject({ code: 0, stderr: "" });
  let copies = 0;
  return {
    path,
    write,
    load: (name) => import(path(name)),
    /** A module of its own, and so a client with an empty cache, perhaps for another service. */
    fresh(name, otherUrl, edit = (code) => code) {
      const copy = `${++copies}-${name}`;
      write(
        copy,
        edit(blocks.find(({ title }) => title === name).code).replace("http://127.0.0.1:4000/graphql", otherUrl),
      );
      return import(path(copy));
    },
    async expectOutput(name) {
      const log = vi.spyOn(console, "log").mockImplementation(() => {});
      await import(path(name));
      expect(`${log.mock.calls.join("\n")}\n`).toBe(blocks.find(({ title }) => title === "output").code);
    },
    expectTypes() {
      const files = blocks.map(({ title }) => title).filter((title) => title.endsWith(".ts"));
      const compilerOptions = { module: "esnext", moduleResolution: "bundler", types: [] };
      write("tsconfig.json", JSON.stringify({ extends: "../../tsconfig.json", compilerOptions, files, include: [] }));
      const { stdout, status } = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", folder], {
        encoding: "utf8",
      });
      expect([stdout, status]).toEqual(["", 0]);
    },
  };
}

/** The operations that clients send from now on, each as its body or its URL's parameters. */
export function watchRequests() {
  const [requests, real] = [[], globalThis.fetch];
  vi.spyOn(globalThis, "fetch").mockImplementation((url, init) => {
    requests.push(init?.body ? JSON.parse(init.body) : Object.fromEntries(new URL(url).searchParams));
    return real(url, init);
  });
  return requests;
}
