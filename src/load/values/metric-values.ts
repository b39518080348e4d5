import { Decimal } from "decimal.js";
import { assertDefined } from "../../common/errors.ts";
import type { Arithmetic } from "../../model/types.ts";
import type { Row } from "../../postgres/statement.ts";
import type { ResolvedFormula } from "../../query/resolved/formula.ts";
import { columnReader, decoderOf } from "./decode.ts";

/** Enough digits that no sum or product of database numbers is rounded. */
export const Exact: Decimal.Constructor = Decimal.clone({ precision: 500 });

export const EXACT_ARITHMETIC: Readonly<Record<Arithmetic, (left: Decimal, right: Decimal) => Decimal | null>> = {
  add: (left, right) => left.plus(right),
  subtract: (left, right) => left.minus(right),
  multiply: (left, right) => left.times(right),
  divide: (left, right) => (right.isZero() ? null : left.dividedBy(right)),
  change: (left, right) => (right.isZero() ? null : left.minus(right).dividedBy(right.abs())),
};

type ColumnOf = (formula: ResolvedFormula) => number | undefined;

function textOf(formula: ResolvedFormula, row: Row, columnOf: ColumnOf): string | null {
  const index = columnOf(formula);
  if (index !== undefined) return row[index] ?? null;
  const exact = (part: ResolvedFormula): Decimal | null => {
    const text = textOf(part, row, columnOf);
    return text === null ? null : new Exact(text);
  };
  if (formula.kind === "arithmetic") {
    const [left, right] = [exact(formula.left), exact(formula.right)];
    return (left && right && EXACT_ARITHMETIC[formula.operator](left, right)?.toFixed()) ?? null;
  }
  const { run, inputs } = assertDefined(formula.kind === "script" ? formula : undefined, "a metric's column");
  const result = run(Object.fromEntries([...inputs].map(([name, input]) => [name, exact(input)]))) ?? null;
  if (typeof result === "boolean") return result ? "t" : "f";
  if (result === null || typeof result === "string") return result;
  const number = new Exact(result);
  // Division by zero is null here too.
  return number.isFinite() ? number.toFixed() : null;
}

/** Reads a metric from its column, or runs its TypeScript on the exact values of its inputs. */
export function metricReader(formula: ResolvedFormula, name: string, columnOf: ColumnOf): (row: Row) => unknown {
  const decode = decoderOf(formula.type, name);
  const index = columnOf(formula);
  if (index !== undefined) return columnReader(index, decode).read;
  return (row) => {
    const text = textOf(formula, row, columnOf);
    return text === null ? null : decode(text);
  };
}

/** The length of an ISO 8601 duration, where a month has 30 days. */
export function secondsOf(duration: string, daysPerYear: number): Decimal {
  const seconds: readonly Readonly<Record<string, number>>[] = [
    { Y: daysPerYear * 86_400, M: 30 * 86_400, D: 86_400 },
    { H: 3600, M: 60, S: 1 },
  ];
  const parts = duration
    .split("T")
    .flatMap((text, half) =>
      [...text.matchAll(/(-?[\d.]+)([A-Z])/g)].map(([, count = 0, unit = ""]) =>
        new Exact(count).times(seconds[half]?.[unit] ?? 0),
      ),
    );
  return Exact.sum(0, ...parts);
}
