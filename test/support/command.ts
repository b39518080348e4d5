import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { vi } from "vitest";
import { afterFile } from "./clean-up.ts";

/** A folder with no node_modules above it. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "cuboid-test-"));
  afterFile(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function start(args, { env = {}, cwd, input } = {}) {
  const child = spawn(process.execPath, [resolve("dist/cli.js"), ...args], {
    cwd,
    env: { ...process.env, DATABASE_URL: undefined, PORT: undefined, ...env },
  });
  const running = { child, stdout: "", stderr: "", ended: once(child, "close").then(([code]) => code) };
  for (const name of ["stdout", "stderr"])
    child[name].setEncoding("utf8").on("data", (text) => (running[name] += text));
  child.stdin.end(input);
  afterFile(() => child.kill("SIGKILL"));
  return running;
}

export async function cuboid(args, options) {
  const running = start(args, options);
  return { code: await running.ended, stdout: running.stdout, stderr: running.stderr };
}

export const eventually = (check) =>
  vi.waitFor(check, { timeout: Number(process.env.TEST_PATIENCE ?? 60_000), interval: 50 });

/** Starts `serve` or `demo` on a free port. */
export async function service(args, options) {
  const running = start([...args, "--port", "0"], options);
  const url = await eventually(() => {
    const [found] = /http:\S+graphql/.exec(running.stdout) ?? [];
    if (!found) throw new Error(`Not serving yet. ${running.stderr}`);
    return found;
  });
  return Object.assign(running, {
    url,
    ask: (query, variables, init) => post(url, { query, variables }, init).then((response) => response.json()),
  });
}

export function post(url, body, init = {}) {
  return fetch(url, {
    method: "POST",
    body: JSON.stringify(body),
    ...init,
    headers: { "content-type": "application/json", ...init.headers },
  });
}
