import type { JSX } from "preact";
import { type Dimension, isNumeric, type Parameter, type Segment } from "../api/meta.ts";
import { recentText } from "../report/describe.ts";
import type { Filter } from "../report/report.ts";

export interface FormProps<Kind extends Filter["kind"]> {
  readonly filter: Filter & { kind: Kind };
  onChange(filter: Filter): void;
}

interface InputProps {
  readonly label: string;
  readonly type: string;
  readonly value?: string;
  readonly required?: boolean;
  onInput(value: string | undefined): void;
}

function Input({ label, type, value = "", required, onInput }: InputProps): JSX.Element {
  const isNumber = isNumeric({ type });
  // A number input gives "007" and ".5" as typed, and GraphQL takes neither.
  const tidy = (text: string): string =>
    isNumber ? text.replace(/^(-?)0*(?=\d)/, "$1").replace(/^(-?)\./, (_, sign) => `${sign}0.`) : text;
  return (
    <label class="field">
      {label}
      <input
        type={isNumber ? "number" : type === "date" ? "date" : "text"}
        step={type === "float" || type === "decimal" ? "any" : undefined}
        required={required}
        defaultValue={value}
        onInput={({ currentTarget }) => onInput(tidy(currentTarget.value) || undefined)}
      />
    </label>
  );
}

export function RangeForm({
  dimension: { type },
  filter,
  onChange,
}: FormProps<"range"> & { dimension: Dimension }): JSX.Element {
  return (
    <div class="pair">
      <Input label="At least" type={type} value={filter.min} onInput={(min) => onChange({ ...filter, min })} />
      <Input label="At most" type={type} value={filter.max} onInput={(max) => onChange({ ...filter, max })} />
    </div>
  );
}

export function TextForm({ filter, onChange }: FormProps<"text">): JSX.Element {
  return (
    <Input
      label="Contains"
      type="text"
      value={filter.contains}
      onInput={(contains = "") => onChange({ ...filter, contains })}
    />
  );
}

const PRESETS = [
  [0, "DAY"],
  [1, "DAY"],
  [7, "DAY"],
  [30, "DAY"],
  [0, "MONTH"],
  [1, "MONTH"],
  [0, "QUARTER"],
  [1, "QUARTER"],
  [0, "YEAR"],
  [1, "YEAR"],
  [12, "MONTH"],
  [3, "YEAR"],
] as const;

export function DatesForm({
  filter,
  onChange,
  onPreset,
}: FormProps<Filter["kind"]> & { onPreset(filter: Filter): void }): JSX.Element {
  const { member } = filter;
  const { from, to } = filter.kind === "dates" ? filter : { from: undefined, to: undefined };
  return (
    <>
      <div class="pair">
        {PRESETS.map(([count, unit]) => (
          <button
            type="button"
            key={unit + count}
            aria-pressed={filter.kind === "recent" && filter.count === count && filter.unit === unit}
            onClick={() => onPreset({ kind: "recent", member, count, unit })}
          >
            {recentText({ count, unit })}
          </button>
        ))}
      </div>
      <div class="pair">
        {(["MONTH", "YEAR"] as const).map((unit) => (
          <button
            type="button"
            key={unit}
            onClick={() => onPreset({ kind: "recent", member, count: 0, unit, toDate: true })}
          >
            {recentText({ count: 0, unit, toDate: true })}
          </button>
        ))}
      </div>
      <div class="pair">
        <Input
          label="From"
          type="date"
          value={from}
          onInput={(day) => onChange({ kind: "dates", member, from: day, to })}
        />
        <Input
          label="To"
          type="date"
          value={to}
          onInput={(day) => onChange({ kind: "dates", member, from, to: day })}
        />
      </div>
    </>
  );
}

export function SegmentForm({ segment, filter, onChange }: FormProps<"segment"> & { segment: Segment }): JSX.Element {
  const field = ({ name, type, required, values }: Parameter): JSX.Element => {
    const { [name]: value, ...others } = filter.args;
    const set = (text?: string): void => onChange({ ...filter, args: text ? { ...others, [name]: text } : others });
    const choices = type === "boolean" ? ["true", "false"] : values;
    if (!choices) return <Input key={name} label={name} type={type} required={required} value={value} onInput={set} />;
    return (
      <label class="field" key={name}>
        {name}
        <select required={required} value={value ?? ""} onChange={({ currentTarget }) => set(currentTarget.value)}>
          {["", ...choices].map((choice) => (
            <option key={choice}>{choice}</option>
          ))}
        </select>
      </label>
    );
  };
  return (
    <>
      {segment.description && <p class="quiet">{segment.description}</p>}
      {segment.arguments.map(field)}
    </>
  );
}
