// Aggregates that end in floating point. DuckDB gathers their exact parts, and PostgreSQL does its own last step.
import { type SQL, sql } from "drizzle-orm";
import { templateOf } from "../../model/drizzle/template.ts";
import { typeNamed } from "../../model/value-type.ts";
import { value } from "../../plan/build.ts";
import type { Expr } from "../../plan/nodes.ts";
import { noNativeForm } from "../refusal.ts";
import { countTerm, exactInputOf, filterOf, onRowsWhere, sumTerm } from "./aggregates.ts";
import { decimalType, MAX_DIGITS } from "./duck-type.ts";
import type { Scope } from "./term.ts";
import { asDecimal, type Term, widened } from "./term.ts";

export interface StagedAggregate {
  readonly parts: readonly Term[];
  /** The aggregate, in PostgreSQL, from its parts. */
  finish(parts: readonly Expr[]): Expr;
}

function customExpr(operands: readonly Expr[], write: (...slots: SQL[]) => SQL): Expr {
  const slots = new Map<unknown, Expr>();
  const handles = operands.map((operand) => {
    const handle = sql``;
    slots.set(handle, operand);
    return handle;
  });
  return { kind: "custom", template: templateOf(write(...handles), (chunk) => slots.get(chunk)), guards: [] };
}

/** The two values that the percentile lies between. */
function percentile(of: Term, fraction: number, filter?: string): StagedAggregate {
  const count = countTerm(of.sql, filter);
  const sorted = `list_sort(${onRowsWhere(`list(${of.sql})`, `${of.sql} is not null`, filter)})`;
  const place = `cast('${fraction}' as double) * (${count.sql} - 1)`;
  const at = (round: string): Term => ({
    sql: `${sorted}[cast(${round}(${place}) as bigint) + 1]`,
    type: of.type,
    shown: of.type.places,
  });
  return {
    parts: [count, at("floor"), at("ceil")],
    finish: (parts) =>
      customExpr(
        [...parts, value(String(fraction), typeNamed("float"))],
        (n, low, high, share) =>
          sql`select percentile_cont(${share} * (${n} - 1) - floor(${share} * (${n} - 1))) within group (order by _near)
            from unnest(array[${low}, ${high}]::float8[]) as _near`,
      ),
  };
}

/** The steps of `stddev_samp` on numerics, whose root has the places of the variance. */
function deviation(of: Term, filter?: string): StagedAggregate {
  const places = 2 * (of.type.places ?? 0);
  if (places >= MAX_DIGITS) noNativeForm("it has a deviation of numbers with too many digits");
  const wide = widened(asDecimal(of), decimalType(places / 2, true));
  const shown = typeof wide.shown === "string" ? `(2 * ${wide.shown})` : 2 * (wide.shown ?? 0);
  const square = { sql: `(${wide.sql} * ${wide.sql})`, type: decimalType(places, true), shown };
  return {
    parts: [countTerm(of.sql, filter), sumTerm(wide, filter), sumTerm(square, filter)],
    finish: (parts) =>
      customExpr(
        parts,
        (n, total, squares) =>
          sql`select round(sqrt(round(_variance, scale(_variance) + 60)), scale(_variance))::float8
            from coalesce((${n} * ${squares} - ${total} * ${total}) / nullif(${n}::numeric * (${n} - 1), 0)) as _variance`,
      ),
  };
}

export function stagedAggregate(scope: Scope, expr: Expr): StagedAggregate | undefined {
  if (expr.kind !== "aggregate") return undefined;
  const { fn, fraction = 0 } = expr.aggregate;
  if (fn === "percentile") return percentile(exactInputOf(scope, expr), fraction, filterOf(scope, expr));
  return fn === "stddev" ? deviation(exactInputOf(scope, expr), filterOf(scope, expr)) : undefined;
}
