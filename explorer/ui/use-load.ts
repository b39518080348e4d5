import { useEffect, useState } from "preact/hooks";

export interface Load<T> {
  /** While `isLoading`, the answer before. After an error, none. */
  readonly data?: T;
  readonly error?: Error;
  readonly isLoading: boolean;
  retry(): void;
}

/** Loads whenever `key` changes, and cancels the load that this supersedes. */
export function useLoad<T>(key: string, load: (signal: AbortSignal) => Promise<T>, delayMilliseconds = 0): Load<T> {
  const [attempt, setAttempt] = useState(0);
  const [outcome, setOutcome] = useState<{ id?: string; data?: T; error?: Error }>({});
  const id = `${attempt} ${key}`;
  // The key stands for all that `load` reads.
  useEffect(() => {
    const controller = new AbortController();
    const timer = setTimeout(async () => {
      const result = await load(controller.signal).then(
        (data) => ({ data }),
        (error: Error) => ({ error }),
      );
      if (!controller.signal.aborted) setOutcome({ id, ...result });
    }, delayMilliseconds);
    return () => {
      clearTimeout(timer);
      controller.abort();
    };
  }, [id]);
  const isLoading = outcome.id !== id;
  return {
    data: outcome.data,
    error: isLoading ? undefined : outcome.error,
    isLoading,
    retry: () => setAttempt(attempt + 1),
  };
}
