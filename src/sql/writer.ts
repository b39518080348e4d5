import { type SQL, sql } from "drizzle-orm";
import { mapTemplate } from "../model/template.ts";
import type { SetOperator, Template } from "../model/types.ts";
import type { Expr, ListColumn, Named, Ordering, Rows, Select, Table, Window } from "../plan/nodes.ts";
import { arrayText } from "../query/operand.ts";
import { aggregateSql } from "./aggregates.ts";
import type { Dialect } from "./dialect.ts";
import { castTo, integer, list, name, parameter } from "./fragments.ts";
import { OPERATIONS } from "./operations.ts";
import { templateSql } from "./template.ts";
import { jsonPath, testSql } from "./tests.ts";
import { age, coveredEnd, instantText, interval, midnight, part, period, periods, shift } from "./time.ts";

const SET_OPERATORS: Readonly<Record<SetOperator, string>> = {
  union: " union ",
  unionAll: " union all ",
  intersect: " intersect ",
  except: " except ",
};

function clause(keyword: string, parts: readonly SQL[] | undefined, separator?: string): SQL[] {
  return parts && parts.length > 0 ? [sql`${sql.raw(keyword)} ${list(parts, separator)}`] : [];
}

function isTrue(expr: Expr): boolean {
  if (expr.kind !== "operation") return false;
  return expr.name === "and" ? expr.args.every(isTrue) : expr.name === "or" && expr.args.some(isTrue);
}

function listRows(columns: readonly ListColumn[]): SQL {
  // unnest would flatten a list of arrays, so those travel as text.
  const carried = ({ type }: ListColumn): string => (type.databaseType.endsWith("]") ? "text" : type.databaseType);
  const arrays = columns.map((column) => parameter(arrayText(column.values), `${carried(column)}[]`));
  const names = columns.map((column) => name(column.name));
  const values = columns.map(
    (column) => sql`${castTo(name(column.name), column.type.databaseType)} as ${name(column.name)}`,
  );
  return sql`select ${list(values)}, "position" from unnest(${list(arrays)}) with ordinality as _list(${list(names)}, "position")`;
}

/** Writes a plan as Drizzle SQL. */
export class Writer {
  readonly #dialect: Dialect;

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
  }

  rows(rows: Rows): SQL {
    switch (rows.kind) {
      case "select":
        return this.#select(rows);
      case "table":
        return sql`select * from ${this.#table({ rows, alias: rows.name })}`;
      case "set":
        return list(
          rows.operands.map((operand) => sql`(${this.#select(operand)})`),
          SET_OPERATORS[rows.operator],
        );
      case "list":
        return listRows(rows.columns);
      case "custom": {
        const query = this.#custom(rows.template);
        if (!rows.names && rows.guards.length === 0) return query;
        const names = rows.names ? sql`(${list(rows.names.map(name))})` : sql``;
        return list([...this.#with(rows.guards, true), sql`select * from (${query}) as _own${names}`], " ");
      }
    }
  }

  expr(expr: Expr): SQL {
    switch (expr.kind) {
      case "column":
        return sql`${name(expr.table)}.${name(expr.name)}`;
      case "value":
        return parameter(expr.text, expr.type?.databaseType);
      case "number":
        return integer(expr.value);
      case "instant":
        return parameter(instantText(expr.microseconds, expr.type.kind === "timestamptz"), expr.type.databaseType);
      case "operation": {
        const [only] = expr.args;
        // Only this form of negation becomes an anti-join.
        if (expr.name === "not" && only?.kind === "semiJoin" && !this.#dialect.distributed)
          return sql`(not ${this.expr(only)})`;
        return OPERATIONS[expr.name](this.#exprs(expr.args));
      }
      case "cast":
        return castTo(this.expr(expr.of), expr.type.databaseType);
      case "test":
        return testSql(this.expr(expr.of), expr.type, expr.test);
      case "jsonPath":
        return jsonPath(this.expr(expr.of), expr.at, expr.type);
      case "grain":
        if (expr.unit) return period(this.expr(expr.of), expr.unit, expr);
        return expr.part ? part(this.expr(expr.of), expr.part, expr) : this.expr(expr.of);
      case "shift":
        return shift(this.expr(expr.of), expr.axis, expr.back, expr);
      case "age":
        return age(this.expr(expr.of), this.expr(expr.since), expr.unit, expr);
      case "midnight":
        return midnight(this.expr(expr.of), expr);
      case "coveredEnd":
        return coveredEnd(this.expr(expr.from), this.expr(expr.to), expr.spans, expr.type);
      case "periods":
        return periods(this.expr(expr.from), this.expr(expr.to), expr.unit, expr.type);
      case "custom": {
        const own = sql`(${this.#custom(expr.template)})`;
        return expr.guards.length === 0 ? own : sql`(${list(this.#with(expr.guards, true))} select ${own})`;
      }
      case "aggregate":
        return aggregateSql(
          this.#dialect,
          expr.aggregate,
          this.#exprs(expr.inputs),
          expr.filter && this.expr(expr.filter),
        );
      case "window":
        return sql`${this.expr(expr.of)} over (${this.#window(expr.window)})`;
      case "semiJoin":
        return this.#semiJoin(expr);
      case "collect":
        return sql`array(${this.#select(expr.rows)})`;
    }
  }

  #exprs(exprs: readonly Expr[]): SQL[] {
    return exprs.map((expr) => this.expr(expr));
  }

  #conditions(exprs: readonly Expr[] = []): SQL[] {
    return this.#exprs(exprs.filter((expr) => !isTrue(expr)));
  }

  /** A line comment at its end must not swallow what follows. */
  #custom(template: Template<Expr>): SQL {
    return sql`${templateSql(mapTemplate(template, (reference) => this.expr(reference)))}\n`;
  }

  #semiJoin({ values, rows, alias }: Expr & { kind: "semiJoin" }): SQL {
    if (this.#dialect.distributed) return sql`((${list(this.#exprs(values))}) in (${this.#select(rows)}))`;
    const matches = Object.keys(rows.columns).map(
      (column, index) => sql`${name(alias)}.${name(column)} = ${this.#exprs(values)[index]}`,
    );
    return sql`exists (select from (${this.#select(rows)}) as ${name(alias)} where ${list(matches, " and ")})`;
  }

  #order(order: readonly Ordering[] = []): SQL[] {
    const term = ({ by, descending, nulls }: Ordering): SQL =>
      sql`${this.expr(by)}${sql.raw((descending ? " desc" : "") + (nulls ? ` nulls ${nulls}` : ""))}`;
    return clause("order by", order.map(term));
  }

  #window({ partition, order, frame }: Window): SQL {
    const extent =
      frame === "whole"
        ? sql`rows between unbounded preceding and unbounded following`
        : frame && sql`range ${interval(frame)} preceding`;
    return list(
      [...clause("partition by", this.#exprs(partition)), ...this.#order(order), ...(extent ? [extent] : [])],
      " ",
    );
  }

  #with(named: readonly Named[] = [], inline = false): SQL[] {
    return clause(
      "with",
      named.map(
        (one) => sql`${name(one.name)} as ${sql.raw(inline ? "not materialized " : "")}(${this.rows(one.rows)})`,
      ),
      ",\n",
    );
  }

  #table({ rows, alias }: Table): SQL {
    if (rows.kind !== "table") return sql`(${this.rows(rows)}) as ${name(alias)}`;
    return sql`${list([rows.schema, rows.name].filter((part) => part !== undefined).map(name), ".")} as ${name(alias)}`;
  }

  #select(select: Select): SQL {
    const { distinct, from, joins = [], groupBy = 0, limit, offset = 0 } = select;
    const named = Object.entries(select.columns).map(([alias, expr]) => sql`${this.expr(expr)} as ${name(alias)}`);
    const columns =
      select.everything && from ? sql`${name(from.alias)}.*` : named.length > 0 ? list(named) : sql`1 as "one"`;
    const unique =
      typeof distinct === "object"
        ? sql`distinct on (${list(this.#exprs(distinct))}) `
        : sql.raw(distinct ? "distinct " : "");
    const parts = [
      ...this.#with(select.with),
      sql`select ${unique}${columns}`,
      ...(from ? [sql`from ${this.#table(from)}`] : []),
      ...joins.map(
        ({ kind, isLateral, table, on }) =>
          sql`${sql.raw(`${kind} join${isLateral ? " lateral" : ""}`)} ${this.#table(table)} on ${OPERATIONS.and(this.#exprs(on))}`,
      ),
      ...clause("where", this.#conditions(select.where), " and "),
      // By position: an expression with a parameter does not equal its own repetition.
      ...clause(
        "group by",
        Array.from({ length: groupBy }, (_, index) => integer(index + 1)),
      ),
      ...this.#order(select.orderBy),
      ...clause("limit", limit === undefined ? [] : [integer(limit)]),
      ...clause("offset", offset > 0 || (select.isPolicy && this.#dialect.barriers) ? [integer(offset)] : []),
    ];
    return list(parts, "\n");
  }
}
