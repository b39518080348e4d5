import type { Logger } from "pino";
import type { Engine } from "../engine.ts";
import { sqlStateOf } from "../postgres/statement.ts";
import { refreshRollups } from "./refresh.ts";

/** The longest pause that a timer takes. */
const MAX_MILLISECONDS = 2 ** 31 - 1;

/** Refreshes now and then after each pause. The returned function ends it; a refresh cut short by an exit rolls back. */
export function scheduleRefresh(
  current: () => Engine,
  seconds: number,
  writeUrl: string | undefined,
  logger: Logger,
): () => void {
  let timer: NodeJS.Timeout | undefined;
  let isStopped = false;
  const refresh = async (): Promise<void> => {
    try {
      for (const result of await refreshRollups(current(), { writeUrl })) logger.info(result, "rollup");
    } catch (error) {
      logger.error({ code: sqlStateOf(error) }, 'the refresh of rollups failed; "cuboid rollups refresh" shows why');
    }
    if (!isStopped) timer = setTimeout(refresh, Math.min(seconds * 1000, MAX_MILLISECONDS)).unref();
  };
  void refresh();
  return () => {
    isStopped = true;
    clearTimeout(timer);
  };
}
