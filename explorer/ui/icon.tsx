import type { JSX } from "preact";

const PATHS = {
  menu: "M2 4h12M2 8h12M2 12h12",
  close: "M4 4l8 8M12 4l-8 8",
  rows: "M2.5 3h11v4h-11zM2.5 9h11v4h-11z",
  columns: "M3 2.5h4v11H3zM9 2.5h4v11H9z",
  filter: "M2 3h12L9.5 8.5V13l-3-1.5v-3z",
  swap: "M3 5h10l-2.5-2.5M13 11H3l2.5 2.5",
  table: "M2 3h12v10H2zM2 6.5h12M6 3v10",
  line: "M2 12l3.5-4.5 3 2.5L14 4",
  bar: "M4 13V8M8 13V3M12 13V6",
  stacked: "M3 7h4v6H3zM3 10h4M9 3h4v10H9zM9 8h4",
  heat: "M2.5 2.5h11v11h-11zM8 2.5v11M2.5 8h11M4 4l2.5 2.5M9.5 9.5L12 12",
  download: "M8 2v8M4.5 7L8 10.5 11.5 7M3 13.5h10",
  code: "M5.5 4.5L2 8l3.5 3.5M10.5 4.5L14 8l-3.5 3.5",
  link: "M6.5 9.5l3-3M7 4.5l1.5-1.5a2.5 2.5 0 0 1 4.5 4.5L11.5 9M9 11.5L7.5 13A2.5 2.5 0 0 1 3 8.5L4.5 7",
  more: "M3 8h.01M8 8h.01M13 8h.01M3 8a.5 .5 0 1 0 .01 0M8 8a.5 .5 0 1 0 .01 0M13 8a.5 .5 0 1 0 .01 0",
  chart: "M2.5 2.5v11h11M5 10l2.5-3 2 1.5L13 4",
  add: "M8 3v10M3 8h10",
  open: "M6.5 3.5h-3v9h9v-3M9 3h4v4M13 3L7.5 8.5",
  earlier: "M10 3.5L5.5 8l4.5 4.5",
  later: "M6 3.5L10.5 8 6 12.5",
  down: "M4 2.5v7h9M10 6.5l3 3-3 3",
} as const;

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

interface IconButtonProps {
  readonly icon: IconName;
  readonly label: string;
  readonly pressed?: boolean;
  readonly disabled?: boolean;
  onClick(event: JSX.TargetedMouseEvent<HTMLButtonElement>): void;
}

export function IconButton({ icon, label, pressed, disabled, onClick }: IconButtonProps): JSX.Element {
  return (
    <button
      type="button"
      class="plain"
      aria-label={label}
      title={label}
      aria-pressed={pressed}
      disabled={disabled}
      onClick={onClick}
    >
      <Icon name={icon} />
    </button>
  );
}
