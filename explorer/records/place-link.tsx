import type { JSX } from "preact";
import type { Meta } from "../api/meta.ts";
import type { Place } from "../api/records.ts";

export interface PlaceProps {
  readonly meta: Meta;
  readonly place: Place;
  onOpen(place: Place): void;
}

export function PlaceLink({
  to,
  text,
  onOpen,
}: {
  to?: Place;
  text?: string;
  onOpen(place: Place): void;
}): JSX.Element | null {
  return to ? (
    <button type="button" class="link" onClick={() => onOpen(to)}>
      {text ?? to.title}
    </button>
  ) : null;
}
