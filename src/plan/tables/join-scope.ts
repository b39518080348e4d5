import type { Calendar } from "../../common/calendar.ts";
import { assertDefined, badInput } from "../../common/errors.ts";
import { mapTemplate } from "../../model/drizzle/template.ts";
import type { Column, Entity, Expression, Hop, Route } from "../../model/types.ts";
import { typeNamed } from "../../model/value-type.ts";
import type { Value } from "../../query/filter/condition.ts";
import { resolveSource } from "../../query/metrics/resolve-metric.ts";
import { cast, column, converted, numbered, op, pairwise, readNumbered, same, select, value } from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Expr, Join, RelationNode, Select, Table } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { setReturningCall } from "../several-values.ts";
import { hourStart } from "../time/time-bounds.ts";
import { calendarDays, startColumn } from "./calendar-rows.ts";
import { collated, hopCollations, referenceType } from "./collations.ts";
import { comparableColumn, entityRows, isRestricted } from "./entity-rows.ts";
import { guarded } from "./guards.ts";
import { hopConditions, hopRows } from "./links.ts";

export function hopsOf(route: Route): Hop[] {
  return route.flatMap((relation) => relation.hops);
}

/** The rows of one entity, and the joins that the values asked of them need. Nothing else is joined. */
export class JoinScope {
  readonly planning: PlanContext;
  readonly entity: Entity;
  readonly root: Table;
  /** The root's own columns that have been read. */
  readonly rootColumns: Set<Column> = new Set();
  readonly #joins: Join[] = [];
  readonly #where: Expr[] = [];
  readonly #joined: Map<string, Table> = new Map();
  readonly #conditions: Set<string> = new Set();
  readonly #startsAt: readonly Hop[];
  #isSelected = false;

  /** With `startsAt`, expressions are those of another entity, from which these hops lead to this one. */
  constructor(
    planning: PlanContext,
    entity: Entity,
    rows: RelationNode = entityRows(planning, entity),
    startsAt: readonly Hop[] = [],
  ) {
    this.#startsAt = startsAt;
    this.planning = planning;
    this.entity = entity;
    this.root = planning.table(rows, entity.name);
  }

  get hasJoins(): boolean {
    return this.#joins.length > 0;
  }

  /** The rows, with every join and condition so far. The scope refuses any later one, which the rows would lack. */
  select(parts: Omit<Select, "kind" | "from" | "joins">): Select {
    this.#isSelected = true;
    return select({ ...parts, from: this.root, joins: this.#joins, where: [...this.#where, ...(parts.where ?? [])] });
  }

  join(join: Join): void {
    this.#checkOpen();
    this.#joins.push(join);
  }

  /** Keeps only the rows that pass these conditions. */
  where(...conditions: readonly Expr[]): void {
    this.#checkOpen();
    this.#where.push(...conditions);
  }

  #checkOpen(): void {
    if (this.#isSelected) throw new Error(`The rows of ${this.entity.name} were changed after they had been selected.`);
  }

  /** Joins once for each id, however often it is asked for. */
  joinOnce(id: string, make: () => Join): Table {
    const known = this.#joined.get(id);
    if (known) return known;
    const join = make();
    this.join(join);
    this.#joined.set(id, join.table);
    return join.table;
  }

  /** Adds a condition once for each id. */
  whereOnce(id: string, make: () => Expr): void {
    if (this.#conditions.has(id)) return;
    this.#conditions.add(id);
    this.where(make());
  }

  read(
    { expression, unit, part, calendar = this.planning.context.calendar, holdsHours }: Value,
    at: readonly Hop[] = [],
  ): Expr {
    const own = { of: this.value(expression, at, calendar), type: expression.type, calendar };
    if (!unit && !part) return own.of;
    return { ...own, kind: "grain", of: holdsHours && part === "HOUR_OF_DAY" ? hourStart(own) : own.of, unit, part };
  }

  /** True where the hops lead to a row. */
  reaches(hops: readonly Hop[]): Expr {
    const { to, target } = assertDefined(hops.at(-1), "a hop");
    return op("isNotNull", this.#column(hops, assertDefined(to[0] ?? target.key[0], "a link")));
  }

  values(expressions: readonly Expression[], at: readonly Hop[] = []): Expr[] {
    return expressions.map((expression) => this.value(expression, at));
  }

  /** What a hop's ends must equal. `at` leads to the row that it leaves. */
  startsOf(hop: Hop, at: readonly Hop[] = []): Expr[] {
    return this.values(hop.from, at).map((of, index) =>
      collated(of, hopCollations(this.planning.tuning, hop, index).from),
    );
  }

  /** `at` is where the expression's own routes start. */
  value(expression: Expression, at: readonly Hop[] = [], calendar: Calendar = this.planning.context.calendar): Expr {
    const call = setReturningCall(this.planning.tuning, expression);
    if (call === undefined) return this.anyValues(expression, at, calendar);
    throw badInput(
      `SQL that calls ${call}() gives several values for one row, so it can only be grouped by. To filter by it or aggregate it, make its values an entity with a to-many relation.`,
    );
  }

  /** As `value`, but the expression may give several values. */
  anyValues(
    expression: Expression,
    at: readonly Hop[] = [],
    calendar: Calendar = this.planning.context.calendar,
  ): Expr {
    const inner = (part: Expression): Expr => this.anyValues(part, at, calendar);
    const { type } = expression;
    switch (expression.kind) {
      case "column":
        return this.#column([...at, ...hopsOf(expression.route)], expression.column);
      case "sql":
        return { kind: "custom", ...guarded(this.planning, mapTemplate(expression.template, inner)) };
      case "cast":
        return converted(inner(expression.of), expression.of.type, type);
      case "when":
        return op(
          "case",
          op("equal", inner(expression.tag), value(expression.equals)),
          cast(inner(expression.of), type),
        );
      case "jsonPath":
        return { kind: "jsonPath", of: inner(expression.of), at: expression.at, type };
      case "zoned":
        return op(
          "inZone",
          cast(inner(expression.of), typeNamed("timestamp")),
          value(expression.zone, typeNamed("text")),
        );
      case "age":
        return {
          kind: "age",
          of: inner(expression.of),
          since: inner(expression.from),
          type: expression.of.type,
          unit: expression.unit,
          calendar,
        };
      case "band":
        return this.#band(inner(expression.of), expression);
      case "localDate": {
        const { of, zone = calendar.zone } = expression;
        return { kind: "grain", of: inner(of), type: of.type, unit: "DAY", calendar: { ...calendar, zone } };
      }
      case "calendarPeriod": {
        const days = this.#joinedBy(
          at,
          [expression.calendar, expression.of],
          () => calendarDays(this.planning, expression.calendar),
          (table) => [op("equal", column(table, "day"), inner(expression.of))],
        );
        return column(days, startColumn(expression.unit));
      }
      case "metricOf":
        return this.#metricOf(at, expression);
      case "firstEvent":
        return this.#firstEvent([...at, ...hopsOf(expression.route)], expression);
    }
  }

  #joinedBy(
    at: readonly Hop[],
    parts: readonly { readonly id: string }[],
    use: () => Table,
    on: (table: Table) => Expr[],
  ): Table {
    return this.joinOnce([...at, ...parts].map(({ id }) => id).join(), () => {
      const table = use();
      return { kind: "left", table, on: on(table) };
    });
  }

  #metricOf(at: readonly Hop[], { source, keys }: Expression & { kind: "metricOf" }): Expr {
    const { planning } = this;
    const hint = `${source.metric.name} per ${source.per.join(" ")}`;
    const groups = this.#joinedBy(
      at,
      [source, ...keys],
      () => planning.shared(source.id, hint, () => planning.groups(resolveSource(planning.context, source))),
      // A level above may be NULL, as the state of a city can be, but a fact with no customer has no customer's value.
      (table) =>
        keys.map((key, index) => {
          const sides = [column(table, columnId("key", index)), cast(this.value(key, at), key.type)] as const;
          return index < keys.length - 1 ? same(...sides, key.type) : op("equal", ...sides);
        }),
    );
    return column(groups, columnId("metric", 0));
  }

  #band(of: Expr, { bounds, type, of: input }: Expression & { kind: "band" }): Expr {
    const boundType = (bound: number): typeof type =>
      Number.isInteger(bound) && Math.abs(bound) < 2 ** 31
        ? typeNamed("integer")
        : input.type.kind === "float"
          ? input.type
          : typeNamed("decimal");
    const cases = (type.labels ?? []).flatMap((label, index) => {
      const bound = bounds[index];
      return [
        bound === undefined ? op("isNotNull", of) : op("less", of, value(String(bound), boundType(bound))),
        value(label, type),
      ];
    });
    return op("case", ...cases);
  }

  #firstEvent(at: readonly Hop[], { events, subject, time, isLatest }: Expression & { kind: "firstEvent" }): Expr {
    const id = [isLatest ? "latest" : "first", ...[...at, ...subject].map((part) => part.id), time.id].join();
    const firsts = this.joinOnce(id, () => {
      const all = new JoinScope(this.planning, events);
      const when = all.value(time);
      const columns = { ...numbered("key", all.values(subject)), first: op(isLatest ? "max" : "min", when) };
      const where = isLatest ? [op("isFinite", when)] : [];
      const table = this.planning.table(
        all.select({ columns, where, groupBy: subject.length }),
        isLatest ? "latest" : "first",
      );
      return {
        kind: "left",
        table,
        on: pairwise("equal", readNumbered(table, "key", subject), this.values(subject, at)),
      };
    });
    return column(firsts, "first");
  }

  #column(hops: readonly Hop[], wanted: Column): Expr {
    const { length } = this.#startsAt;
    const next = this.#startsAt[hops.length];
    // A column that refers to the root, as an invoice's customer_id does to a customer, is the root's own.
    const referred = next?.to[next.from.findIndex((end) => end.kind === "column" && end.column === wanted)];
    if (next) return this.#column([...hops, next], assertDefined(referred, "a reference"));
    const last = hops.length > length ? hops.at(-1) : undefined;
    if (!last) this.rootColumns.add(wanted);
    const reference = last?.from[last.to.indexOf(wanted)];
    if (last && reference && this.#eliminatesJoin(last)) return this.value(reference, hops.slice(0, -1));
    return comparableColumn(this.planning, this.#tableAt(hops), last?.target ?? this.entity, wanted);
  }

  /** True when the referring column says all that the target's key would, so the join can be eliminated. */
  #eliminatesJoin(hop: Hop): boolean {
    // No join reaches another database, so there this is the only way to the key.
    if (this.#isInOtherDatabase(hop)) return !hop.validity;
    if (!this.planning.isEnabled("eliminateJoins")) return false;
    const sameType =
      hop.from[0]?.kind === "column" &&
      referenceType(this.planning.tuning, hop.from[0]).databaseType === hop.to[0]?.type.databaseType;
    const isAlike = sameType && Object.keys(hopCollations(this.planning.tuning, hop, 0)).length === 0;
    return hop.enforced && hop.to.length === 1 && isAlike && !hop.where && !isRestricted(this.planning, hop.target);
  }

  #isInOtherDatabase({ target }: Hop): boolean {
    return (
      [target, this.entity].every(({ source }) => source.kind !== "pairs") && target.database !== this.entity.database
    );
  }

  #tableAt(hops: readonly Hop[]): Table {
    if (hops.length === this.#startsAt.length) return this.root;
    return this.joinOnce(hops.map(({ id }) => id).join(), () => {
      const hop = assertDefined(hops.at(-1), "a hop");
      if (this.#isInOtherDatabase(hop))
        throw badInput(
          `${hop.target.name} is in another database than ${this.entity.name}, so only its key can filter or group here.`,
        );
      const from = this.startsOf(hop, hops.slice(0, -1));
      const table = this.planning.table(hopRows(this.planning, hop), hop.target.name);
      return { kind: "left", table, on: hopConditions(this.planning, table, hop, from) };
    });
  }
}
