import type { ComponentChildren, JSX } from "preact";

export function Notice({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="notice" role="status">
      <strong>{title}</strong>
      {children && <p class="quiet">{children}</p>}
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
