import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { IconButton } from "./icon.tsx";

const MARGIN = 8;

interface DialogProps {
  readonly title: string;
  /** Opens beside this, as a popover does. */
  readonly anchor?: DOMRect;
  readonly class?: string;
  readonly children: ComponentChildren;
  onClose(): void;
}

function place(dialog: HTMLDialogElement, anchor: DOMRect): void {
  const { offsetWidth: width, offsetHeight: height } = dialog;
  const top = anchor.bottom + height + MARGIN > innerHeight ? anchor.top - height - 4 : anchor.bottom + 4;
  dialog.style.left = `${Math.max(MARGIN, Math.min(anchor.left, innerWidth - width - MARGIN))}px`;
  dialog.style.top = `${Math.max(MARGIN, top)}px`;
}

/** The browser's modal dialog, which keeps the focus inside, closes on Escape and gives the focus back. */
export function Dialog({ title, anchor, class: kind = "", children, onClose }: DialogProps): JSX.Element {
  const element = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>(".body :is(input, select, button, a):not(:disabled)")?.focus();
    if (dialog && anchor) place(dialog, anchor);
    return () => dialog?.close();
  }, [anchor]);
  const cancel = (event: Event): void => {
    event.preventDefault();
    onClose();
  };
  return (
    <dialog
      ref={element}
      class={`${anchor ? "popover" : ""} ${kind}`}
      aria-label={title}
      onCancel={cancel}
      onPointerDown={(event) => event.target === element.current && onClose()}
    >
      <div class="heading">
        <h2>{title}</h2>
        <IconButton icon="close" label="Close" onClick={onClose} />
      </div>
      <div class="body">{children}</div>
    </dialog>
  );
}
