import type { ComponentChildren, JSX } from "preact";
import type { Load } from "./use-load.ts";

export function Notice({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="notice" role="status">
      <strong>{title}</strong>
      {children && <p class="quiet">{children}</p>}
    </div>
  );
}

export function Loading(): JSX.Element {
  return (
    <div class="answer" aria-busy="true">
      <Notice title="Loading…" />
    </div>
  );
}

/** What a load gave, or its failure. The answer before stays, paler, while the next one loads. */
export function Loaded<T>({
  load,
  children,
}: {
  load: Load<T>;
  children(data: NonNullable<T>): ComponentChildren;
}): JSX.Element {
  const { data, error, isLoading, retry } = load;
  if (error) return <Failure error={error} retry={retry} />;
  return (
    <div class="answer" aria-busy={isLoading}>
      {data ? children(data) : <Notice title="Loading…" />}
    </div>
  );
}

export function Failure({ error, retry }: { error: Error; retry(): void }): JSX.Element {
  return (
    <div class="notice" role="alert">
      <strong class="problem">That did not work</strong>
      <p>{error.message}</p>
      <button type="button" onClick={retry}>
        Try again
      </button>
    </div>
  );
}
