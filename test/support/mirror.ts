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
