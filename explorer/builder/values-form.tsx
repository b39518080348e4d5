import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Dimension } from "../api/meta.ts";
import { fetchValues } from "../api/values.ts";
import type { Choice, Subject } from "../report/report.ts";
import { useLoad } from "../ui/use-load.ts";
import type { FormProps } from "./filter-forms.tsx";

const TYPING_MILLISECONDS = 150;

function idOf({ key }: Choice): string {
  return JSON.stringify(key);
}

export function ValuesForm({
  subject,
  dimension,
  filter,
  onChange,
}: FormProps<"values"> & { subject: Pick<Subject, "meta" | "cube">; dimension: Dimension }): JSX.Element {
  const [text, setText] = useState("");
  const { data, error, isLoading } = useLoad(text, (signal) => fetchValues(subject, dimension, text, signal), {
    delayMilliseconds: text ? TYPING_MILLISECONDS : 0,
  });
  const [chosen, found] = [new Set(filter.values.map(idOf)), data?.choices ?? []];
  const toggle = (choice: Choice): void =>
    onChange({
      ...filter,
      values: chosen.has(idOf(choice))
        ? filter.values.filter((other) => idOf(other) !== idOf(choice))
        : [...filter.values, choice],
    });
  const listed = [...filter.values.filter((choice) => !found.some((other) => idOf(other) === idOf(choice))), ...found];
  const status = data?.hasMore
    ? "There are more. Type to narrow them."
    : found.length === 0
      ? "No value matches."
      : `${chosen.size} chosen`;
  return (
    <>
      <input
        type="search"
        aria-label="Search values"
        placeholder="Search values"
        value={text}
        onInput={({ currentTarget }) => setText(currentTarget.value)}
      />
      <ul class="choices" aria-busy={isLoading}>
        {listed.map((choice) => (
          <li key={idOf(choice)}>
            <label class="name">
              <input type="checkbox" checked={chosen.has(idOf(choice))} onChange={() => toggle(choice)} />{" "}
              {choice.label || "(empty text)"}
            </label>
          </li>
        ))}
      </ul>
      <p class={error ? "problem" : "quiet"} role="status">
        {error?.message ?? (isLoading ? "Searching…" : status)}
      </p>
      <label class="name">
        <input
          type="checkbox"
          checked={filter.exclude}
          onChange={() => onChange({ ...filter, exclude: !filter.exclude })}
        />{" "}
        Leave these out instead
      </label>
    </>
  );
}
