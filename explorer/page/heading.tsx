import type { ComponentChildren, JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../../src/common/errors.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Icon } from "../ui/icon.tsx";
import { fragmentOf, type Route } from "./link.ts";

/** Runs something that may take a while or fail, and says how it went. */
export type Attempt = (act: () => Promise<void> | void, done: string) => Promise<void>;

export async function copyText(text: string): Promise<void> {
  if (!isSecureContext) throw new Error(`This page may not use the clipboard. Copy this yourself: ${text}`);
  await navigator.clipboard.writeText(text);
}

interface HeadingProps {
  readonly title: string;
  /** What "Copy link" copies. */
  readonly shared: Route;
  /** Stays in view on a phone, where the other actions are behind a button. */
  readonly children?: ComponentChildren;
  actions?(attempt: Attempt): ComponentChildren;
}

export function PageHeading({ title, shared, children, actions }: HeadingProps): JSX.Element {
  const [failure, setFailure] = useState<string>();
  const [status, setStatus] = useState("");
  const [isOpen, setIsOpen] = useState(false);
  useEffect(() => {
    document.title = `${title} · Cuboid`;
  }, [title]);
  const attempt: Attempt = async (act, done) => {
    setStatus("Working…");
    try {
      await act();
      setStatus(done);
      setTimeout(() => setStatus((now) => (now === done ? "" : now)), 2500);
    } catch (error) {
      setStatus("");
      setFailure(messageOf(error));
    }
  };
  const link = new URL(fragmentOf(shared), location.href).href;
  return (
    <div class="page-heading">
      <h1>{title}</h1>
      {children}
      <button
        type="button"
        class="narrow-only"
        aria-label="Share and more"
        aria-expanded={isOpen}
        onClick={() => setIsOpen(!isOpen)}
      >
        <Icon name="more" />
      </button>
      <div class={isOpen ? "actions open" : "actions"}>
        <span class="quiet" role="status">
          {status}
        </span>
        <button type="button" onClick={() => attempt(() => copyText(link), "Link copied")}>
          <Icon name="link" /> Copy link
        </button>
        {actions?.(attempt)}
      </div>
      {failure && (
        <Dialog title="That did not work" onClose={() => setFailure(undefined)}>
          <p class="wrapped">{failure}</p>
        </Dialog>
      )}
    </div>
  );
}
