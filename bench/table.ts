import type { Stores } from "./stores.ts";

export type Trial = (stores: Stores) => AsyncGenerator<Result>;

export interface Result {
  readonly work: string;
  readonly against: string;
  readonly unit: "ms" | "requests/s" | "MB" | "answers";
  readonly ours?: number;
  readonly theirs?: number;
  /** Either Cuboid is at least this many times as fast, or it takes at most this many times as much. */
  readonly target?: { readonly atLeast: number } | { readonly atMost: number };
}

export const HEADER: string =
  "| work | against | Cuboid | other | ratio | target | met |\n| --- | --- | ---: | ---: | ---: | --- | --- |";

function figure(value: number): string {
  return value.toLocaleString(
    "en",
    value < 100 ? { minimumSignificantDigits: 3, maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 },
  );
}

export function lineOf({ work, against, unit, ours = Number.NaN, theirs = Number.NaN, target }: Result): string {
  const ratio = unit === "ms" && !(target && "atMost" in target) ? theirs / ours : ours / theirs;
  const [goal, isMet] = !target
    ? ["", undefined]
    : "atLeast" in target
      ? [`${target.atLeast}×${unit === "answers" ? "" : " as fast"}`, ratio >= target.atLeast]
      : [`at most ${target.atMost}×`, ratio <= target.atMost];
  const cells = [
    work,
    against,
    `${figure(ours)} ${unit}`,
    `${figure(theirs)} ${unit}`,
    `${figure(ratio)}×`,
    goal,
    isMet === undefined ? "" : isMet ? "yes" : "**no**",
  ];
  return `| ${cells.join(" | ")} |`;
}
