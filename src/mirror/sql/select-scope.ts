import { assertDefined } from "../../common/errors.ts";
import { clockText } from "../../common/span.ts";
import { op } from "../../plan/build.ts";
import type { Expr, Join, Ordering, Table } from "../../plan/nodes.ts";
import { exprsWithin, isAggregation, withOperands } from "../../plan/walk.ts";
import type { TextOrder } from "../../postgres/replication/source.ts";
import { MirrorRefusal, NoNativeForm, noNativeForm } from "../refusal.ts";
import { aggregateTerm } from "./aggregates.ts";
import { castTerm, duckTypeFor } from "./casts.ts";
import { constant } from "./constants.ts";
import { BIGINT, BOOLEAN, duckType, INTEGER, isTime, TIMESTAMP } from "./duck-type.ts";
import { LookupNeeded, lookupJoin } from "./lookups.ts";
import { comparisonTerm, conditionOf, NATIVE_OPERATIONS } from "./operations.ts";
import { type DuckRelation, readColumn, type Translation } from "./relation.ts";
import { textOf } from "./stored-text.ts";
import type { Scope } from "./term.ts";
import { equatable, isTyped, orderable, type Term, type TermOrUntyped } from "./term.ts";
import { testTerm } from "./tests.ts";
import { ageTerm, partTerm, periodTerm } from "./time.ts";
import { offsetSql } from "./zones.ts";

function isAcrossRows(expr: Expr): boolean {
  return (
    isAggregation(expr) ||
    (expr.kind === "operation" && expr.name === "series") ||
    ["window", "periods", "withinLimit", "collect"].includes(expr.kind)
  );
}

/** The tables of one select, and its expressions on them. */
export class SelectScope implements Scope {
  readonly defaultCollation: TextOrder;
  readonly hasHll: boolean;
  readonly #translation: Translation;
  readonly #mayLookUp: boolean;
  readonly #tables: Map<string, { readonly relation: DuckRelation; readonly alias: string }> = new Map();
  readonly #from: string[] = [];
  readonly #known: Map<Expr, TermOrUntyped | NoNativeForm> = new Map();
  readonly #zones: Map<string, string> = new Map();
  /** The table whose join is being written. Nothing can be joined to it before that. */
  #joining?: Table;
  /** True while an expression is tried with no lookup inside it. */
  #isTrying = false;

  constructor(translation: Translation, mayLookUp: boolean) {
    this.#translation = translation;
    this.#mayLookUp = mayLookUp;
    this.defaultCollation = translation.catalogue.defaultCollation;
    this.hasHll = translation.hasHll;
  }

  get from(): string {
    return this.#from.join(" ");
  }

  /** Without a table, the select has one row. */
  start(table?: Table): void {
    this.#from.push(`from ${table ? this.#enter(table) : "(select 1)"}`);
  }

  join({ kind, isLateral, table, on }: Join): void {
    if (isLateral) throw new MirrorRefusal("it groups by SQL that gives several values");
    const entered = this.#enter(table);
    this.#joining = table;
    const conditions = this.conditions(on);
    this.#joining = undefined;
    this.#from.push(`${kind} join ${entered} on ${conditions}`);
  }

  conditions(exprs: readonly Expr[]): string {
    const terms = exprs.map((expr) => conditionOf(this, expr));
    return terms.map(({ sql, asCondition }) => asCondition ?? sql).join(" and ") || "true";
  }

  ordering(order: readonly Ordering[]): string {
    const terms = order.map(
      ({ by, descending, nulls = descending ? "first" : "last" }) =>
        `${this.sortKey(by)} ${descending ? "desc" : "asc"} nulls ${nulls}`,
    );
    return terms.length > 0 ? `order by ${terms.join(", ")}` : "";
  }

  over(partition: readonly Expr[], order: readonly Ordering[] = []): string {
    const keys = partition.map((key) => equatable(this.term(key)));
    return `over (${keys.length > 0 ? `partition by ${keys.join(", ")} ` : ""}${this.ordering(order)})`;
  }

  term(expr: Expr): Term {
    const operand = this.operand(expr);
    return isTyped(operand)
      ? operand
      : constant(operand.untyped, duckType({ name: "text", collation: this.defaultCollation }));
  }

  /** Translates an expression natively if it can. Otherwise it becomes one lookup, whose inputs are its largest native parts. */
  operand(expr: Expr): TermOrUntyped {
    const native = this.#tried(expr);
    if (!(native instanceof NoNativeForm)) return native;
    if (this.#isTrying || !this.#mayLookUp) throw native;
    const operand = this.#isLookedUpWhole(expr) ? this.#lookUp(expr) : this.#native(expr);
    this.#known.set(expr, operand);
    return operand;
  }

  sortKey(expr: Expr): string {
    const own = orderable(this.term(expr));
    if (own) return own;
    if (this.#isTrying || !this.#mayLookUp || exprsWithin(expr).some(isAcrossRows))
      return noNativeForm("it orders facts by a value whose order only PostgreSQL knows");
    equatable(this.term(expr));
    const place = ([by = expr]: readonly Expr[]): Expr =>
      op("case", op("isNotNull", by), {
        kind: "window",
        of: op("rowNumber"),
        window: { partition: [], order: [{ by }] },
      });
    return this.#joinAnswer([this.term(expr)], expr, place).sql;
  }

  offset(name: string, { sql: time }: Term, reading: "moment" | "wall"): string {
    const zone = this.#translation.catalogue.zone(name);
    if (!zone.table) return String(zone.first);
    const joined = this.#joining && this.#tables.get(this.#joining.alias);
    if (joined && time.includes(`${joined.alias}.`)) noNativeForm();
    const known = this.#zones.get(name + time);
    const alias = known ?? this.#translation.alias();
    if (!known) this.#from.push(`left join ${zone.table} as ${alias} on ${alias}.day = cast(${time} as date)`);
    this.#zones.set(name + time, alias);
    return offsetSql(zone, alias, time, reading);
  }

  #enter(table: Table): string {
    const entry = { relation: this.#translation.relation(table.rows), alias: this.#translation.alias() };
    this.#tables.set(table.alias, entry);
    return `${entry.relation.sql} as ${entry.alias}`;
  }

  #tried(expr: Expr): TermOrUntyped | NoNativeForm {
    const known = this.#known.get(expr);
    if (known) return known;
    const wasTrying = this.#isTrying;
    this.#isTrying = true;
    try {
      this.#known.set(expr, this.#native(expr));
    } catch (error) {
      if (!(error instanceof NoNativeForm)) throw error;
      this.#known.set(expr, error);
    } finally {
      this.#isTrying = wasTrying;
    }
    return assertDefined(this.#known.get(expr), "a translation");
  }

  /** Logic and comparisons of two rows' values stay in DuckDB, where a lookup would have to list every pair. */
  #isLookedUpWhole(expr: Expr): boolean {
    if (expr.kind === "labelled" || exprsWithin(expr).some(isAcrossRows) || expr.kind === "semiJoin") return false;
    if (expr.kind !== "operation") return true;
    const varying = expr.args.filter((arg) => exprsWithin(arg).some(({ kind }) => kind === "column"));
    const isComparison = ["equal", "same", "less", "greater", "atMost", "atLeast"].includes(expr.name);
    return !["and", "or", "not"].includes(expr.name) && !(isComparison && varying.length > 1);
  }

  #lookUp(expr: Expr): Term {
    const inputs: Term[] = [];
    const places = new Map<Expr, number>();
    const gather = (part: Expr): Expr => {
      if (part.kind === "custom" && !this.#translation.catalogue.modelSql.isScalar(part.template))
        throw new MirrorRefusal("the model's own SQL aggregates, or has a window");
      const isVarying = exprsWithin(part).some(({ kind }) => kind === "column");
      // A cast to a collation has to stay where it is to count as explicit.
      const isInput = part !== expr && isVarying && part.kind !== "collated";
      const own = isInput ? this.#tried(part) : undefined;
      if (own instanceof NoNativeForm && part.kind === "semiJoin") throw own;
      if (!own || own instanceof NoNativeForm || !isTyped(own)) return withOperands(part, gather);
      const place = inputs.findIndex(({ sql }) => sql === own.sql);
      places.set(part, place < 0 ? inputs.push(own) - 1 : place);
      return part;
    };
    gather(expr);
    return this.#joinAnswer(inputs, expr, (values) => {
      const replaced = (part: Expr): Expr => values[places.get(part) ?? -1] ?? withOperands(part, replaced);
      return replaced(expr);
    });
  }

  #joinAnswer(inputs: readonly Term[], expr: Expr, compute: (inputs: readonly Expr[]) => Expr): Term {
    const read = new Set(exprsWithin(expr).flatMap((part) => (part.kind === "column" ? part.table.alias : [])));
    if (this.#joining && read.has(this.#joining.alias))
      noNativeForm("it joins by SQL whose meaning may differ in the mirror");
    const answer = this.#translation.nextAnswer();
    if (!answer) {
      const texts = inputs.map(textOf).join(", ") || "''";
      const steps = this.#translation.steps();
      throw new LookupNeeded(`${steps} select distinct [${texts}] ${this.#rowsOf(inputs)}`, inputs, compute);
    }
    const { join, term } = lookupJoin(inputs, answer, this.#translation.alias());
    this.#from.push(join);
    return term;
  }

  /** Values of one table need no join to be listed. A left join can give that table a row of NULLs. */
  #rowsOf(inputs: readonly Term[]): string {
    if (inputs.length === 0) return "";
    const used = new Set(inputs.flatMap(({ sql, shown }) => `${sql} ${shown}`.match(/\bt\d+(?=\.)/g) ?? []));
    const only = used.size === 1 ? [...this.#tables.values()].find(({ alias }) => used.has(alias)) : undefined;
    return only
      ? `from (from ${only.relation.sql} union all by name select null as _none) as ${only.alias}`
      : this.from;
  }

  #semiJoin({ values, rows }: Expr & { kind: "semiJoin" }): Term {
    const [relation, alias] = [this.#translation.relation(rows), this.#translation.alias()];
    const theirs = Object.keys(rows.columns).map((id) => readColumn(relation, id, alias));
    const matches = values.map(
      (own, index) => comparisonTerm("=", [assertDefined(theirs[index], "a key"), this.operand(own)]).sql,
    );
    const sql = `exists (from ${relation.sql} as ${alias} where ${matches.join(" and ") || "true"})`;
    const [own, their] = [values[0] && this.term(values[0]), theirs[0]];
    // DuckDB plans `in` as a plain join, and `exists` as one on the distinct values.
    if (
      values.length !== 1 ||
      !own ||
      own.type.source.name !== their?.type.source.name ||
      own.type.places !== undefined
    )
      return { sql, type: BOOLEAN };
    const asCondition = `(${own.sql} in (select ${their.sql} from ${relation.sql} as ${alias}))`;
    return { sql: `coalesce(${asCondition}, false)`, type: BOOLEAN, asCondition };
  }

  #collated({ of, collation: name }: Expr & { kind: "collated" }): Term {
    const [term, collation] = [this.term(of), this.#translation.catalogue.collation(name)];
    // An explicit default collation would win over any other, and a `DuckType` cannot express that.
    if (term.type.form !== "text" || !collation?.name || !collation.isDeterministic) noNativeForm();
    return { sql: term.sql, type: { form: "text", source: { ...term.type.source, collation } } };
  }

  #window({ of, window: { partition, order } }: Expr & { kind: "window" }): Term {
    const [name, first] = of.kind === "operation" ? [of.name, of.args[0]] : [];
    if (name === "rowNumber" || name === "rank")
      return { sql: `${name === "rank" ? name : "row_number"}() ${this.over(partition, order)}`, type: BIGINT };
    const term = name === "lead" && first ? this.term(first) : undefined;
    if (!term || !isTime(term.type)) noNativeForm("it has a window over facts");
    return { sql: `lead(${term.sql}) ${this.over(partition, order)}`, type: term.type };
  }

  #native(expr: Expr): TermOrUntyped {
    switch (expr.kind) {
      case "column": {
        const { relation, alias } = this.#tables.get(expr.table.alias) ?? noNativeForm();
        return readColumn(relation, expr.id, alias);
      }
      case "labelled":
        return this.operand(expr.of);
      case "value":
        return expr.type ? constant(expr.text, duckTypeFor(this, expr.type)) : { untyped: expr.text };
      case "number":
        return constant(String(expr.value), Math.abs(expr.value) < 2 ** 31 ? INTEGER : BIGINT);
      case "instant":
        return {
          ...constant(clockText(expr.microseconds), TIMESTAMP),
          type: expr.type.kind === "date" ? noNativeForm() : duckTypeFor(this, expr.type),
        };
      case "operation":
        return (NATIVE_OPERATIONS[expr.name] ?? noNativeForm())(this, expr.args);
      case "cast":
        return castTerm(this, expr.of, expr.type);
      case "collated":
        return this.#collated(expr);
      case "test":
        return testTerm(this, this.term(expr.of), expr.type, expr.test);
      case "grain":
        if (expr.unit) return periodTerm(this, this.term(expr.of), expr.unit, expr, expr.width);
        return expr.part ? partTerm(this, this.term(expr.of), expr.part, expr) : this.operand(expr.of);
      case "age":
        return ageTerm(this, this.term(expr.of), this.term(expr.since), expr.unit, expr);
      case "custom":
        return this.term(this.#translation.catalogue.modelSql.exprOf(expr.template));
      case "aggregate":
        return aggregateTerm(this, expr);
      case "window":
        return this.#window(expr);
      case "semiJoin":
        return this.#semiJoin(expr);
      default:
        return noNativeForm();
    }
  }
}
