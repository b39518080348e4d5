import { Decimal } from "decimal.js";
import type { Row } from "../backend/statement.ts";
import { present } from "../model/errors.ts";
import type { Arithmetic } from "../model/types.ts";
import type { Measure } from "../query/measure.ts";
import { columnPart } from "./assembly.ts";
import { decoderOf } from "./decode.ts";

/** Enough digits that no sum or product of database numbers is rounded. */
export const Exact: Decimal.Constructor = Decimal.clone({ precision: 500 });

const OPERATIONS: Readonly<Record<Arithmetic, (left: Decimal, right: Decimal) => Decimal | null>> = {
  add: (left, right) => left.plus(right),
  subtract: (left, right) => left.minus(right),
  multiply: (left, right) => left.times(right),
  divide: (left, right) => (right.isZero() ? null : left.dividedBy(right)),
  change: (left, right) => (right.isZero() ? null : left.minus(right).dividedBy(right.abs())),
};

type ColumnOf = (measure: Measure) => number | undefined;

function textOf(measure: Measure, row: Row, columnOf: ColumnOf): string | null {
  const index = columnOf(measure);
  if (index !== undefined) return row[index] ?? null;
  const exact = (part: Measure): Decimal | null => {
    const text = textOf(part, row, columnOf);
    return text === null ? null : new Exact(text);
  };
  if (measure.kind === "arithmetic") {
    const [left, right] = [exact(measure.left), exact(measure.right)];
    return (left && right && OPERATIONS[measure.operator](left, right)?.toFixed()) ?? null;
  }
  const { run, inputs } = present(measure.kind === "script" ? measure : undefined, "a metric's column");
  const result = run(Object.fromEntries([...inputs].map(([name, input]) => [name, exact(input)]))) ?? null;
  if (typeof result === "boolean") return result ? "t" : "f";
  if (result === null || typeof result === "string") return result;
  const number = new Exact(result);
  // Division by zero is null here too.
  return number.isFinite() ? number.toFixed() : null;
}

/** Reads a metric from its column, or runs its TypeScript on the exact values of its inputs. */
export function measureReader(measure: Measure, name: string, columnOf: ColumnOf): (row: Row) => unknown {
  const decode = decoderOf(measure.type, name);
  const index = columnOf(measure);
  if (index !== undefined) return columnPart(index, decode).read;
  return (row) => {
    const text = textOf(measure, row, columnOf);
    return text === null ? null : decode(text);
  };
}
