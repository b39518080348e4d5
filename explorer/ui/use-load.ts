import { useEffect, useState } from "preact/hooks";

export interface Load<T> {
  /** While `isLoading`, the answer before. After an error, none. */
  readonly data?: T;
  readonly error?: Error;
  readonly isLoading: boolean;
  retry(): void;
}

interface LoadOptions {
  readonly delayMilliseconds?: number;
  /** Asks again and again while the page is in view. A subscription for each tile would use up a browser's six connections. */
  readonly isLive?: boolean;
  readonly isPaused?: boolean;
}

const LIVE_MILLISECONDS = 1500;
/** So that a slow question takes a tenth of the time at most. */
const RESTS_PER_RUN = 9;

/** Loads whenever `key` changes, and cancels the load that this supersedes. */
export function useLoad<T>(
  key: string,
  load: (signal: AbortSignal) => Promise<T>,
  { delayMilliseconds = 0, isLive, isPaused }: LoadOptions = {},
): Load<T> {
  const [attempt, setAttempt] = useState(0);
  const [outcome, setOutcome] = useState<{ id?: string; data?: T; error?: Error }>({});
  const id = `${attempt} ${key}`;
  // The key stands for all that `load` reads.
  useEffect(() => {
    if (isPaused || (outcome.id === id && !isLive)) return undefined;
    const controller = new AbortController();
    let shown = outcome.id === id ? JSON.stringify(outcome.data) : undefined;
    const run = async (): Promise<void> => {
      const started = performance.now();
      if (shown === undefined || !document.hidden) {
        const result = await load(controller.signal).then(
          (data) => ({ data }),
          (error: Error) => ({ error }),
        );
        if (controller.signal.aborted) return;
        // An answer that has not changed is not drawn again, which would close its menu.
        const text = isLive && "data" in result ? JSON.stringify(result.data) : undefined;
        if (text === undefined || text !== shown) setOutcome({ id, ...result });
        shown = text;
      }
      if (isLive) timer = setTimeout(run, Math.max(LIVE_MILLISECONDS, RESTS_PER_RUN * (performance.now() - started)));
    };
    let timer = setTimeout(run, delayMilliseconds);
    return () => {
      clearTimeout(timer);
      controller.abort();
    };
  }, [id, isLive, isPaused]);
  const isLoading = outcome.id !== id;
  return {
    data: outcome.data,
    error: isLoading ? undefined : outcome.error,
    isLoading,
    retry: () => setAttempt(attempt + 1),
  };
}
