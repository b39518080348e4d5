import { mirrorStatus, setUpMirror } from "cuboid";
import { expect, vi } from "vitest";

/** Waits until the engine's mirror has a copy that has every commit so far. */
export function mirrorReady(engine) {
  const caughtUp = async () => {
    expect(mirrorStatus(engine)).toMatchObject({ state: "ready", reason: undefined });
    await engine.mirror.live.follower.catchUp();
  };
  return vi.waitFor(caughtUp, { timeout: 30_000, interval: 10 });
}

/** Publishes the tables of a service from `serve`, and waits for its copy. */
export async function mirrored(api) {
  expect((await setUpMirror(api.engine)).missing).toEqual([]);
  await mirrorReady(api.engine);
  return api;
}

/** Settings that gather an engine's warnings, as lines in `lines`. */
export function warnings() {
  const lines = [];
  return { lines, settings: { onWarning: ({ message, reason }) => lines.push(`${message}: ${reason}`) } };
}

/** The value of one of a service's metrics. */
export async function metricOf({ handler }, name) {
  const text = await (await handler.fetch("http://localhost/metrics")).text();
  return Number(
    text
      .split("\n")
      .find((line) => line.startsWith(`${name} `))
      ?.slice(name.length),
  );
}
