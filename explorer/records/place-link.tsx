import type { JSX } from "preact";
import type { TrailStep } from "../../src/common/report/types.ts";
import type { Meta } from "../api/meta.ts";
import type { Place } from "../api/records.ts";

export interface PlaceProps {
  readonly meta: Meta;
  readonly place: Place;
  readonly timeZone: string;
  onStep(step: TrailStep): void;
}

export function PlaceLink({
  to,
  text,
  onStep,
}: {
  to?: TrailStep;
  text?: string;
  onStep(step: TrailStep): void;
}): JSX.Element | null {
  return to ? (
    <button type="button" class="link" onClick={() => onStep(to)}>
      {text ?? to.title}
    </button>
  ) : null;
}
