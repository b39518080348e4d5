import type { ComponentChildren, JSX } from "preact";
import { IconButton } from "../ui/icon.tsx";

export function Chip({
  kind,
  title,
  onRemove,
  children,
}: {
  kind: string;
  title: string;
  onRemove(): void;
  children?: ComponentChildren;
}): JSX.Element {
  return (
    <span class={`chip ${kind}`}>
      {children ?? <span>{title}</span>}
      <IconButton icon="close" label={`Remove ${title}`} onClick={onRemove} />
    </span>
  );
}
