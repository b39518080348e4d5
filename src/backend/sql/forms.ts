// The pieces of SQL that differ between databases. The writer has the rest: selects, joins, windows and names.
import type { SQL } from "drizzle-orm";
import type { AgeUnit, TimePart, TimeUnit } from "../../common/periods.ts";
import type { Span } from "../../common/span.ts";
import type { AggregateFunction } from "../../model/aggregate-kinds.ts";
import type { Aggregate } from "../../model/types.ts";
import type { ValueType } from "../../model/value-type.ts";
import type { ListColumn, Operation, PeriodCount, Timed } from "../../plan/nodes.ts";
import type { Test } from "../../query/filter/predicate.ts";
import type { Dialect } from "../dialect.ts";

/** One use of an aggregate, with the SQL of its inputs and of the metric's own filter. */
export interface AggregateCall {
  readonly aggregate: Aggregate;
  readonly inputs: readonly SQL[];
  readonly filter?: SQL;
  readonly dialect: Dialect;
}

export type AggregateWriter = (call: AggregateCall) => SQL;

export type OperationWriter = (args: readonly SQL[]) => SQL;

/** A time's type, which tells whether a zone applies, and the calendar that it is read under. */
export type TimeKind = Omit<Timed, "of">;

/** Each is described where the plan's node of the same name is declared. */
export interface TimeForms {
  interval(periods: PeriodCount): SQL;
  period(of: SQL, unit: TimeUnit, kind: TimeKind): SQL;
  binnedPeriod(of: SQL, length: PeriodCount, kind: TimeKind): SQL;
  part(of: SQL, part: TimePart, kind: TimeKind): SQL;
  shift(of: SQL, axis: TimeUnit, back: PeriodCount, kind: TimeKind): SQL;
  age(of: SQL, since: SQL, unit: AgeUnit, kind: TimeKind): SQL;
  midnight(date: SQL, kind: TimeKind): SQL;
  coveredEnd(side: "from" | "to", from: SQL, to: SQL, spans: readonly Span[], type: ValueType): SQL;
  periods(from: SQL, to: SQL, unit: TimeUnit, type: ValueType): SQL;
}

export interface SqlForms {
  readonly operations: Readonly<Record<Operation, OperationWriter>>;
  readonly aggregates: Readonly<Record<AggregateFunction, AggregateWriter>>;
  readonly time: TimeForms;
  /** A filter's operator on one value. It may give NULL, which counts as false. */
  test(of: SQL, type: ValueType, test: Test): SQL;
  jsonPath(of: SQL, at: readonly string[], type: ValueType): SQL;
  /** True, unless the condition holds. The statement then fails, and the driver makes a LIMIT_EXCEEDED of the message. */
  refusedIf(condition: SQL, message: string): SQL;
  /** The lines of a select whose rows are these values, numbered from 1 in a column `position`. */
  listRows(columns: readonly (ListColumn & { readonly name: SQL })[]): SQL[];
}
