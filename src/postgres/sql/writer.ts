// From a plan to a statement.

import { type SQL, sql } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import { CuboidError } from "../../common/errors.ts";
import { arrayText } from "../../common/stored-text.ts";
import { hasLineComment } from "../../model/drizzle/sql-text.ts";
import { mapTemplate } from "../../model/drizzle/template.ts";
import type { SetOperator, Template } from "../../model/types.ts";
import { column, op, pairwise, select } from "../../plan/build.ts";
import type { Cte, Expr, Join, ListColumn, Ordering, RelationNode, Select, Table, Window } from "../../plan/nodes.ts";
import type { Dialect, Statement } from "../statement.ts";
import { AGGREGATES } from "./aggregates.ts";
import { ColumnNames } from "./column-names.ts";
import {
  castTo,
  columnIdentifier,
  instantText,
  integer,
  list,
  nameSql,
  parameter,
  refusedIf,
  tableIdentifier,
  templateSql,
} from "./fragments.ts";
import { OPERATIONS } from "./operations.ts";
import { jsonPathSql, testSql } from "./operators.ts";
import * as time from "./time.ts";

const SET_OPERATORS: Readonly<Record<SetOperator, string>> = {
  union: " union ",
  unionAll: " union all ",
  intersect: " intersect ",
  except: " except ",
};

function clause(keyword: string, parts: readonly SQL[]): SQL[] {
  return parts.length > 0 ? [sql`${sql.raw(keyword)} ${list(parts)}`] : [];
}

function isTrue(expr: Expr): boolean {
  if (expr.kind !== "operation") return false;
  return expr.name === "and" ? expr.args.every(isTrue) : expr.name === "or" && expr.args.some(isTrue);
}

function isOwnAggregate(expr: Expr): boolean {
  return expr.kind === "labelled"
    ? isOwnAggregate(expr.of)
    : expr.kind === "aggregate" && expr.aggregate.fn === "custom";
}

/** The lines of a select whose rows are these values, numbered from 1 in a column `position`. */
function listRows(columns: readonly (ListColumn & { readonly name: SQL })[]): SQL[] {
  // unnest would flatten a list of arrays and spread a composite type, so those travel as text.
  const arrays = columns.map(({ type: { kind, databaseType }, values }) =>
    parameter(arrayText(values), `${kind === "array" || kind === "other" ? "text" : databaseType}[]`),
  );
  const values = columns.map(({ name, type }) => sql`${castTo(name, type.databaseType)} as ${name}`);
  const names = columns.map(({ name }) => name);
  return [
    sql`select ${list(values)}, "position"`,
    sql`from unnest(${list(arrays)}) with ordinality as _list(${list(names)}, "position")`,
  ];
}

/** What to write in place of some of a plan's relations, under their names. Null leaves out a CTE that nothing reads any more. */
export type StandIns = ReadonlyMap<RelationNode, Select | null>;

/** Writes one plan as indented Drizzle SQL. */
class SqlWriter {
  readonly #dialect: Dialect;
  readonly #names: ColumnNames = new ColumnNames();
  readonly #standIns?: StandIns;
  #depth = 0;

  constructor(dialect: Dialect, standIns?: StandIns) {
    this.#standIns = standIns;
    this.#dialect = dialect;
  }

  rows(rows: RelationNode): SQL {
    const standIn = this.#standIns?.get(rows);
    if (standIn) {
      // The columns of replaced rows are still named after what they held.
      for (const step of (rows.kind === "select" && rows.with) || []) this.#names.addStep(step.name, step.rows);
      return this.#select(standIn, rows);
    }
    switch (rows.kind) {
      case "select":
        return this.#select(rows);
      case "table":
        return sql`select * from ${this.#table({ rows, alias: rows.name })}`;
      case "set":
        return list(
          rows.operands.map((operand) => this.#nested(() => this.rows(operand))),
          SET_OPERATORS[rows.operator],
        );
      case "list":
        return this.#lines(
          listRows(rows.columns.map((one) => ({ ...one, name: nameSql(this.#names.of(rows, one.id)) }))),
        );
      case "custom": {
        if (!rows.names && rows.guards.length === 0) return this.#custom(rows.template);
        const names = rows.names ? sql`(${list(rows.names.map(nameSql))})` : sql``;
        const query = this.#nested(() => this.#custom(rows.template));
        return this.#lines([...this.#with(rows.guards, true), sql`select * from ${query} as _own${names}`]);
      }
    }
  }

  expr(expr: Expr): SQL {
    switch (expr.kind) {
      case "column":
        return sql`${tableIdentifier(expr.table.alias)}.${columnIdentifier(this.#names.of(expr.table.rows, expr.id))}`;
      case "labelled":
        return this.expr(expr.of);
      case "value":
        return parameter(expr.text, expr.type?.databaseType);
      case "values":
        return parameter(arrayText(expr.texts), `${expr.type.databaseType}[]`);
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
        return jsonPathSql(this.expr(expr.of), expr.at, expr.type);
      case "grain":
        if (expr.unit && expr.width)
          return time.binnedPeriod(this.expr(expr.of), { unit: expr.unit, count: expr.width }, expr);
        if (expr.unit) return time.period(this.expr(expr.of), expr.unit, expr);
        return expr.part ? time.part(this.expr(expr.of), expr.part, expr) : this.expr(expr.of);
      case "shift":
        return time.shift(this.expr(expr.of), expr.axis, expr.back, expr);
      case "age":
        return time.age(this.expr(expr.of), this.expr(expr.since), expr.unit, expr);
      case "midnight":
        return time.midnight(this.expr(expr.of), expr);
      case "coveredEnd":
        return time.coveredEnd(expr.side, this.expr(expr.from), this.expr(expr.to), expr.spans, expr.type);
      case "periods":
        return time.periods(this.expr(expr.from), this.expr(expr.to), expr.unit, expr.type);
      case "custom": {
        const own = sql`(${this.#custom(expr.template)})`;
        return expr.guards.length === 0
          ? own
          : this.#nested(() => this.#lines([...this.#with(expr.guards, true), sql`select ${own}`]));
      }
      case "aggregate":
        return AGGREGATES[expr.aggregate.fn]({
          aggregate: expr.aggregate,
          inputs: this.#exprs(expr.inputs),
          filter: expr.filter && this.expr(expr.filter),
          dialect: this.#dialect,
        });
      case "window":
        return sql`${this.expr(expr.of)} over (${this.#window(expr.window)})`;
      case "semiJoin":
        return this.#semiJoin(expr);
      case "withinLimit": {
        const { rows, size, most } = expr;
        if (size) {
          const total = select({ from: rows, columns: { total: op("sum", column(rows, size)) } });
          return refusedIf(
            sql`${this.#nested(() => this.#select(total))} > ${this.expr({ kind: "number", value: most })}`,
            expr.refusal,
          );
        }
        const beyond = select({ from: rows, columns: {}, limit: 1, offset: most });
        return refusedIf(sql`exists ${this.#nested(() => this.#select(beyond))}`, expr.refusal);
      }
      case "collated":
        return sql`(${this.expr(expr.of)} collate ${sql.raw(expr.collation)})`;
      case "collect":
        return sql`array${this.#nested(() => this.#select(expr.rows))}`;
    }
  }

  #exprs(exprs: readonly Expr[]): SQL[] {
    return exprs.map((expr) => this.expr(expr));
  }

  #newLine(): string {
    return `\n${"  ".repeat(this.#depth)}`;
  }

  #lines(parts: readonly SQL[], separator = ""): SQL {
    return list(parts, separator + this.#newLine());
  }

  /** What `write` gives, starting on a new line that is indented one step further. */
  #indented(write: () => SQL): SQL {
    this.#depth += 1;
    const inner = sql`${sql.raw(this.#newLine())}${write()}`;
    this.#depth -= 1;
    return inner;
  }

  #nested(write: () => SQL): SQL {
    return sql`(${this.#indented(write)}${sql.raw(this.#newLine())})`;
  }

  /** The first condition follows its keyword, and each further one has a line that starts with `and`. */
  #allOf([first, ...others]: readonly Expr[]): SQL {
    const rest = others.map((expr) => this.#indented(() => sql`and ${this.expr(expr)}`));
    return list([first ? this.expr(first) : sql`true`, ...rest], "");
  }

  /** The model's own SQL is never indented, since a line break may be inside one of its strings. */
  #custom(template: Template<Expr>): SQL {
    const own = templateSql(mapTemplate(template, (reference) => this.expr(reference)));
    return hasLineComment(template) ? sql`${own}${sql.raw(this.#newLine())}` : own;
  }

  #semiJoin({ values, rows, alias }: Expr & { kind: "semiJoin" }): SQL {
    if (this.#dialect.distributed)
      return sql`((${list(this.#exprs(values))}) in ${this.#nested(() => this.rows(rows))})`;
    const from = { rows, alias };
    const theirs = Object.keys(rows.columns).map((id) => column(from, id));
    const matching = select({ from, columns: {}, where: pairwise("equal", theirs, values) });
    return sql`exists ${this.#nested(() => this.#select(matching))}`;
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
        : frame && sql`range ${time.interval(frame)} preceding`;
    return list(
      [...clause("partition by", this.#exprs(partition)), ...this.#order(order), ...(extent ? [extent] : [])],
      " ",
    );
  }

  #with(named: readonly Cte[] = [], inline = false): SQL[] {
    const steps = named.flatMap(({ name: step, rows }) => {
      const body = this.#standIns?.get(rows) === null ? undefined : this.#nested(() => this.rows(rows));
      if (!inline) this.#names.addStep(step, rows);
      return body ? [sql`${tableIdentifier(step)} as ${sql.raw(inline ? "not materialized " : "")}${body}`] : [];
    });
    return steps.length > 0 ? [sql`with ${this.#lines(steps, ",")}`] : [];
  }

  #table({ rows, alias }: Table): SQL {
    if (rows.kind !== "table") return sql`${this.#nested(() => this.rows(rows))} as ${tableIdentifier(alias)}`;
    const own =
      rows.schema === undefined ? tableIdentifier(rows.name) : sql`${nameSql(rows.schema)}.${nameSql(rows.name)}`;
    return rows.schema === undefined && rows.name === alias ? own : sql`${own} as ${tableIdentifier(alias)}`;
  }

  #columns(select: Select, namedAs: RelationNode): SQL {
    if (select.everything && select.from) return sql` ${tableIdentifier(select.from.alias)}.*`;
    const entries = Object.entries(select.columns);
    const written = ([id, expr]: readonly [string, Expr]): SQL => {
      const own = this.#names.of(namedAs, id);
      const bare = expr.kind === "labelled" ? expr.of : expr;
      const isPassedOn = bare.kind === "column" && this.#names.of(bare.table.rows, bare.id) === own;
      return isPassedOn ? this.expr(expr) : sql`${this.expr(expr)} as ${columnIdentifier(own)}`;
    };
    if (entries.length > 1) return this.#indented(() => this.#lines(entries.map(written), ","));
    return entries[0] ? sql` ${written(entries[0])}` : sql` 1 as one`;
  }

  #join({ kind, isLateral, table, on }: Join): SQL {
    return sql`${sql.raw(`${kind} join${isLateral ? " lateral" : ""}`)} ${this.#table(table)} on ${this.#allOf(on)}`;
  }

  #select(select: Select, namedAs: RelationNode = select): SQL {
    const { distinct, from, joins = [], groupBy = 0, limit, offset = 0 } = select;
    const steps = this.#with(select.with);
    const where = select.where?.filter((expr) => !isTrue(expr)) ?? [];
    const unique =
      typeof distinct === "object"
        ? sql` distinct on (${list(this.#exprs(distinct))})`
        : sql.raw(distinct ? " distinct" : "");
    return this.#lines([
      ...steps,
      sql`select${unique}${this.#columns(select, namedAs)}`,
      ...(from ? [sql`from ${this.#table(from)}`] : []),
      ...joins.map((join) => this.#join(join)),
      ...(where.length > 0 ? [sql`where ${this.#allOf(where)}`] : []),
      // By position: an expression with a parameter does not equal its own repetition.
      ...clause(
        "group by",
        Array.from({ length: groupBy }, (_, index) => integer(index + 1)),
      ),
      // SQL that was declared as an aggregate and is none would otherwise give one row's value for the total.
      ...(groupBy === 0 && Object.values(select.columns).some(isOwnAggregate) ? [sql`group by ()`] : []),
      ...this.#order(select.orderBy),
      ...clause("limit", limit === undefined ? [] : [integer(limit)]),
      ...clause("offset", offset > 0 || (select.isPolicy && this.#dialect.barriers) ? [integer(offset)] : []),
    ]);
  }
}

const MAX_PARAMETERS = 65_533;

export function planSql(plan: Select, dialect: Dialect, standIns?: StandIns): SQL {
  return new SqlWriter(dialect, standIns).rows(plan);
}

export function statementFrom(query: SQL, { casing }: Dialect = {}): Statement {
  const { sql: text, params: values } = new PgDialect({ casing }).sqlToQuery(query);
  if (values.length <= MAX_PARAMETERS) return { text, values };
  throw new CuboidError(
    "LIMIT_EXCEEDED",
    `This query needs over ${MAX_PARAMETERS} parameters. Use "in" lists in place of long "or" lists.`,
  );
}

export function writePlan(plan: Select, dialect: Dialect, standIns?: StandIns): Statement {
  return statementFrom(planSql(plan, dialect, standIns), dialect);
}
