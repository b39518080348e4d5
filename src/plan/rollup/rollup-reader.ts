import { Column as DrizzleColumn, is } from "drizzle-orm";
import { CasingCache } from "drizzle-orm/casing";
import { decides, nests } from "../../common/calendar.ts";
import { assertDefined } from "../../common/errors.ts";
import { allOf, atom, conjunctsOf, isAlways, rewritten } from "../../common/logic.ts";
import { columnExpression, derived } from "../../model/expression.ts";
import type { Expression, FactCube, Rollup, RollupKey } from "../../model/types.ts";
import type { ValueType } from "../../model/value-type.ts";
import { isCalendarNumber, isZoned } from "../../query/attributes.ts";
import { type Atom, type Condition, tested, type Value } from "../../query/filter/condition.ts";
import type { Predicate, Test } from "../../query/filter/predicate.ts";
import { keyValue } from "../../query/resolved/key.ts";
import { keyOfRollup, storedPeriodAt } from "../../query/rollup-table.ts";
import { labelled, op, predicateExpr } from "../build.ts";
import type { Aggregation } from "../cube/aggregations.ts";
import type { GroupedFacts } from "../cube/grouped-facts.ts";
import type { Expr, RelationNode } from "../nodes.ts";
import { among } from "../parents.ts";
import type { PlanContext } from "../plan-context.ts";
import { givesSeveralValues } from "../several-values.ts";
import { withPatternCollation } from "../tables/collations.ts";
import { conditionExpr, conditionExprs } from "../tables/conditions.ts";
import { JoinScope } from "../tables/join-scope.ts";

/** Why a rollup cannot give the exact answer. */
export class Unfit extends Error {}

/**
 * Says a question in terms of a rollup's columns, or throws `Unfit`. A filter on the year 2024 becomes a filter on the
 * column of months, and is then compiled like any other.
 */
export class RollupReader {
  /** The stored dimensions that the question filters by. */
  readonly filtered: Set<string> = new Set();
  readonly scope: JoinScope;
  readonly #planning: PlanContext;
  readonly #rollup: Rollup;

  constructor(planning: PlanContext, { entity }: FactCube, rollup: Rollup, table: RelationNode) {
    this.scope = new JoinScope(planning, { ...entity, name: `rollup ${rollup.name}` }, table);
    this.#planning = planning;
    this.#rollup = rollup;
  }

  keys({ facts, keys, forks }: GroupedFacts): Expr[] {
    if (forks.length > 0) throw new Unfit("it cannot tell which related row several to-many members speak of");
    const merged = keys.find(({ top, width }) => top || width);
    if (merged) throw new Unfit(`it does not hold the ${merged.top ? "top" : "bins"} of ${merged.attribute.name}`);
    const overlapping = this.#rollup.keys.find(
      ({ attribute }) =>
        givesSeveralValues(this.#planning.tuning, attribute.dimension) &&
        !keys.some((key) => key.attribute.name === attribute.name),
    );
    if (overlapping)
      throw new Unfit(
        `it counts a fact once for each ${overlapping.attribute.name}, and those groups cannot be added up`,
      );
    return keys.map((key) =>
      labelled(key.attribute.name, this.scope.read(this.#value(keyValue(facts, key), key.attribute.name))),
    );
  }

  where(grouped: GroupedFacts, keys: readonly Expr[]): Expr[] {
    const wanted = grouped.keys.flatMap((key, index) => {
      const values = grouped.wanted.get(key.id);
      return values ? [predicateExpr(assertDefined(keys[index], "a key"), key.type, among(values, key.type))] : [];
    });
    const parts = conjunctsOf(grouped.filter).map((part) => this.#groupLimit(part, grouped) ?? this.#condition(part));
    return [...conditionExprs(this.scope, allOf(parts)), ...wanted];
  }

  /** Undefined for an aggregate that the rollup does not hold. */
  state({ aggregate, narrow }: Aggregation): Expr | undefined {
    const stored = this.#rollup.states.find((state) => state.aggregate.id === aggregate.id);
    if (!stored) return undefined;
    const state = this.scope.value(this.#column(stored.column, aggregate.type));
    return isAlways(narrow) ? state : op("case", conditionExpr(this.scope, this.#condition(narrow)), state);
  }

  #column(stored: string | DrizzleColumn, type: ValueType): Expression {
    const { casing } = this.#planning.context.model;
    const databaseName = is(stored, DrizzleColumn) ? new CasingCache(casing).getColumnCasing(stored) : stored;
    return columnExpression(this.scope.entity, { key: databaseName, databaseName, type, notNull: false });
  }

  /** The key is cast, since a table of the user's own may hold a key in another type. */
  #key(stored: RollupKey): Expression {
    const { type } = keyOfRollup(this.#rollup, stored);
    return derived({ kind: "cast", of: this.#column(stored.column, type) }, type);
  }

  #holding({ expression }: Value): RollupKey[] {
    return this.#rollup.keys.filter(
      ({ attribute, index }) => attribute.dimension.expressions[index]?.id === expression.id,
    );
  }

  #value(value: Value, name: string): Value {
    const { unit, part, calendar = this.#planning.context.calendar } = value;
    const holding = this.#holding(value);
    const stored = holding.find(({ attribute: own }) =>
      own.unit ? (unit ? nests(own.unit, unit) : part && decides(own.unit, part)) : !unit && own.part === part,
    );
    if (!stored) throw new Unfit(holding.length > 0 ? `its periods do not line up with ${name}` : `it has no ${name}`);
    const { attribute } = stored;
    const own = keyOfRollup(this.#rollup, stored).calendar;
    const isOnCalendar = attribute.unit !== undefined || isCalendarNumber(attribute);
    if (isOnCalendar && isZoned(attribute.dimension) && own.zone !== calendar.zone)
      throw new Unfit(`its periods are cut in ${own.zone}, not ${calendar.zone}`);
    const countsWeeks =
      attribute.unit === "WEEK" || (value.expression.kind === "age" && value.expression.unit === "WEEK");
    if (countsWeeks && calendar.weekStart !== own.weekStart) throw new Unfit("its weeks start on Monday");
    if (attribute.unit?.startsWith("FISCAL") && calendar.fiscalYearStart !== own.fiscalYearStart)
      throw new Unfit("its fiscal year starts in another month");
    const expression = this.#key(stored);
    if (!attribute.unit || attribute.unit === unit) return { expression };
    return { expression, unit, part, calendar, holdsHours: attribute.unit === "HOUR" };
  }

  #timeTest(stored: RollupKey, predicate: Predicate): Condition {
    const aligned = (time?: bigint): bigint | undefined => {
      if (time === undefined) return undefined;
      const period = storedPeriodAt(this.#rollup, stored, time);
      if (period.start === time) return period.key;
      throw new Unfit(`the filter on ${stored.attribute.dimension.name} cuts through one of its periods`);
    };
    const onPeriods = rewritten(predicate, (test) =>
      atom<Test>(
        test.test === "within"
          ? { ...test, spans: test.spans.map(({ from, to }) => ({ from: aligned(from), to: aligned(to) })) }
          : test,
      ),
    );
    return tested({ expression: this.#key(stored) }, onPeriods);
  }

  #atom(filter: Atom): Condition {
    const name = filter.dimension ?? "a segment's or metric's own SQL";
    if (filter.kind !== "test") throw new Unfit(`it cannot apply the filter on ${name}`);
    const { value, predicate } = filter;
    const holding = this.#holding(value);
    for (const { attribute } of holding) this.filtered.add(attribute.name);
    const period = value.part ? undefined : holding.find(({ attribute }) => attribute.unit);
    if (period) return this.#timeTest(period, predicate);
    const tests = withPatternCollation(this.#planning.tuning, value.expression, predicate);
    return tested(this.#value(value, `${name} to filter by`), tests);
  }

  #condition(condition: Condition): Condition {
    return rewritten(condition, (filter) => this.#atom(filter));
  }

  /** A plain filter on a grouped to-many dimension only chooses among its groups. */
  #groupLimit(part: Condition, { keys }: GroupedFacts): Condition | undefined {
    const some = part.logic === "atom" && part.atom.kind === "some" ? part.atom : undefined;
    const stored = this.#rollup.keys.find(
      ({ attribute: { dimension } }) => dimension.many && !dimension.entity && dimension.name === some?.dimension,
    );
    if (!some || !stored || keys.some(({ inherited, attribute }) => inherited && attribute.name === some.dimension))
      return undefined;
    return rewritten(some.where, (inner) => {
      if (inner.kind === "test" && !inner.value.calendar)
        return tested(
          { expression: this.#key(stored) },
          withPatternCollation(this.#planning.tuning, inner.value.expression, inner.predicate),
        );
      throw new Unfit(`it cannot apply the filter on ${some.dimension}`);
    });
  }
}
