import type { Logger } from "pino";
import type { Engine } from "../engine.ts";
import { mirrorStatus } from "../engine.ts";
import { showProgress } from "../project/terminal.ts";

const LOOK_MILLISECONDS = 200;
const LOG_MILLISECONDS = 5000;

/** Shows each copy's progress on a terminal, and logs it. Gives a function that stops that. */
export function reportMirror(engine: () => Engine, logger: Logger): () => void {
  let [wasReady, loggedAt] = [false, performance.now()];
  const timer = setInterval(() => {
    const { state, rows, expectedRows } = mirrorStatus(engine());
    if (state === "copying")
      showProgress(
        `Copying into the mirror: ${rows.toLocaleString("en")} of about ${expectedRows.toLocaleString("en")} rows`,
      );
    if (state === "copying" && performance.now() - loggedAt > LOG_MILLISECONDS) {
      loggedAt = performance.now();
      logger.info({ rows, expectedRows }, "the mirror is copying");
    }
    if (state === "ready" && !wasReady) {
      showProgress("");
      logger.info({ rows }, "the mirror is ready");
    }
    wasReady = state === "ready";
  }, LOOK_MILLISECONDS).unref();
  return () => clearInterval(timer);
}
