// The model once it is checked: what the later stages read. The types refer to each other, since an entity has
// expressions, an expression can read a metric, and a metric belongs to a cube on an entity.

import type { Decimal } from "decimal.js";
import type { Column as DrizzleColumn, SQL, SQLChunk } from "drizzle-orm";
import type { Format } from "../common/format.ts";
import type { AgeUnit, CalendarUnit, TimePart, TimeUnit } from "../common/periods.ts";
import type { DashboardDefinition } from "../common/report/types.ts";
import type { AggregateFunction } from "./aggregate-kinds.ts";
import type { ValueType } from "./value-type.ts";

/** Any JSON value, which is how results hold `json`, `hstore`, array and range fields. */
export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json };

/** A filter as callers write it: `{ genre: { eq: "Jazz" } }`. */
export type Where = { readonly [key: string]: unknown };

/** A length of time, such as "7 days". */
export type Duration = `${number} ${"second" | "minute" | "hour" | "day" | "week" | "month" | "year"}${"" | "s"}`;

/** Who is asking. Policies and roles decide from this what a query may see. */
export interface Caller {
  /** Tells one caller from another when connections are shared out. The claim `sub`, unless stated. */
  readonly id?: string;
  /** What policies read, such as the payload of a token: `{ tenant: 7 }`. */
  readonly claims?: Readonly<Record<string, unknown>>;
  /** A member with `roles` is open only to a caller who has one of them. */
  readonly roles?: readonly string[];
  /** Sends the entities of one named database to another for this caller: `{ default: "tenant7" }`. */
  readonly databases?: Readonly<Record<string, string>>;
}

/** The caller as a policy sees it. Reading a claim that the caller lacks denies every row. */
export interface PolicyCaller {
  readonly claims: Readonly<Record<string, unknown>>;
  readonly roles: readonly string[];
}

export type { Format };

export interface Described {
  readonly name: string;
  readonly title: string;
  readonly description?: string;
  readonly deprecated?: string;
  readonly format?: Format;
  /** Only callers with one of these roles may use it. */
  readonly roles?: readonly string[];
}

export interface Column {
  readonly key: string;
  readonly databaseName: string;
  readonly type: ValueType;
  readonly notNull: boolean;
}

export type SetOperator = "union" | "unionAll" | "intersect" | "except";

export type Source =
  | { readonly kind: "table"; readonly schema?: string; readonly name: string }
  | { readonly kind: "sql"; readonly sql: SQL | ((caller: PolicyCaller) => SQL) }
  | { readonly kind: "set"; readonly operator: SetOperator; readonly operands: readonly SourceWithColumns[] }
  | { readonly kind: "pairs"; readonly owner: Entity; readonly sql: (...keys: SQL[]) => SQL }
  /** A row for each element of an array: the owner's key, the element's place, and its value. */
  | { readonly kind: "elements"; readonly owner: Entity; readonly array: Expression };

export interface SourceWithColumns {
  readonly source: Source;
  readonly columns: ReadonlyMap<string, Column>;
}

export type Direction = "ASC" | "DESC";
export type NullPlacement = "FIRST" | "LAST";

export interface OrderBy {
  readonly field: string;
  readonly direction?: Direction | null;
  readonly nulls?: NullPlacement | null;
  readonly values?: readonly (string | number | boolean | null)[] | null;
  /** For a metric that takes arguments. */
  readonly args?: Readonly<Record<string, unknown>> | null;
}

export interface CubeOrderBy extends OrderBy {
  /** For a metric: its own filter. */
  readonly where?: Where | null;
  /** For an entity dimension: by its record's label, in place of its key. */
  readonly byLabel?: boolean | null;
}

export interface SortExpression extends Omit<OrderBy, "field" | "args"> {
  readonly expression: Expression;
}

export type ScriptFieldRun = (record: Readonly<Record<string, unknown>>) => unknown;

export type Field = Described & { readonly type: ValueType; readonly notNull: boolean; readonly hidden: boolean } & (
    | { readonly kind: "sql"; readonly expression: Expression }
    | { readonly kind: "script"; readonly needs: readonly string[]; readonly run: ScriptFieldRun }
  );

export interface Entity extends Described, SourceWithColumns {
  readonly id: string;
  readonly plural: string;
  readonly database: string;
  /** Empty for a table with no key, which can carry a cube but has no records. */
  readonly key: readonly Column[];
  readonly fields: ReadonlyMap<string, Field>;
  readonly relations: ReadonlyMap<string, Relation>;
  readonly polymorphics: ReadonlyMap<string, Polymorphic>;
  readonly orders: ReadonlyMap<string, readonly SortExpression[]>;
  /** The field that names a record in reports. */
  readonly label?: string;
  /** Kept out of the root fields, as join tables usually are. */
  readonly hidden: boolean;
  readonly policy?: (caller: PolicyCaller) => Where | SQL | boolean;
}

/** When a row holds: from its `from` until the next row's, unless it ends sooner. */
export interface Validity {
  readonly from: Column;
  /** The first time at which the row does not hold, or the last at which it does. */
  readonly until?: Column;
  readonly through?: Column;
  /** For how long the row holds at most, such as "7 days". */
  readonly within?: string;
  readonly allowsGaps: boolean;
}

/** One join. */
export interface Hop {
  readonly id: string;
  readonly target: Entity;
  /** The values that must equal `to`, read on the row that the hop leaves. */
  readonly from: readonly Expression[];
  readonly to: readonly Column[];
  /** The target's columns refer to those of the row that the hop leaves, as in `hasMany`. @internal */
  readonly isInward?: boolean;
  /** A foreign key guarantees that the target row exists. */
  readonly enforced: boolean;
  readonly where?: Where | SQL;
  /** Keeps the first of several matching rows under this order, so that the hop cannot multiply. */
  readonly pick?: readonly OrderBy[];
  /** Keeps the matching row that holds at a time. That time is the last of `from`, which then has one more than `to`. */
  readonly validity?: Validity;
}

export interface Relation extends Described {
  readonly id: string;
  readonly owner: Entity;
  readonly target: Entity;
  readonly many: boolean;
  readonly hops: readonly Hop[];
  readonly orderBy: readonly OrderBy[];
}

export interface Polymorphic extends Described {
  /** By the name of the target entity. */
  readonly variants: ReadonlyMap<string, Relation>;
}

export type Route = readonly Relation[];

/** The model's own SQL, cut into Drizzle's chunks and the things that it refers to. */
export type Template<Reference> = readonly ({ readonly chunk: SQLChunk } | { readonly reference: Reference })[];

/** A calendar that is read from a table with a row for each day. */
export interface CalendarTable {
  readonly id: string;
  readonly name: string;
  readonly entity: Entity;
  readonly day: Expression;
  /** What tells each period from the others of its unit. */
  readonly periods: ReadonlyMap<CalendarUnit, readonly Expression[]>;
}

/** A metric for each group of some dimensions, over all facts. The cubes are functions, since one is still being built. */
export interface MetricSource {
  readonly id: string;
  readonly metric: Metric;
  readonly per: readonly string[];
  /** The cube with the metric, and the cube that reads it, which may be the same. */
  from(): FactCube;
  reader(): FactCube;
}

export type ExpressionNode =
  | { readonly kind: "column"; readonly route: Route; readonly entity: Entity; readonly column: Column }
  | { readonly kind: "sql"; readonly template: Template<Expression> }
  | { readonly kind: "cast"; readonly of: Expression }
  | { readonly kind: "when"; readonly tag: Expression; readonly equals: string; readonly of: Expression }
  | { readonly kind: "jsonPath"; readonly of: Expression; readonly at: readonly string[] }
  | { readonly kind: "band"; readonly of: Expression; readonly bounds: readonly number[] }
  | { readonly kind: "zoned"; readonly of: Expression; readonly zone: string }
  | { readonly kind: "age"; readonly from: Expression; readonly of: Expression; readonly unit: AgeUnit }
  /** The day of a timestamp: in `zone`, or else in the query's. */
  | { readonly kind: "localDate"; readonly of: Expression; readonly zone?: string }
  /** The first day of the period that holds the date `of`. */
  | {
      readonly kind: "calendarPeriod";
      readonly of: Expression;
      readonly calendar: CalendarTable;
      readonly unit: CalendarUnit;
    }
  /** `keys` are this row's values of the source's dimensions. */
  | { readonly kind: "metricOf"; readonly keys: readonly Expression[]; readonly source: MetricSource }
  /** The earliest `time` for this row's `subject`, among all rows of `events`. Both start at `events`. */
  | {
      readonly kind: "firstEvent";
      /** Takes the latest time in place of the earliest. */
      readonly isLatest?: boolean;
      readonly route: Route;
      readonly events: Entity;
      readonly subject: readonly Expression[];
      readonly time: Expression;
    };

/** A value of one row, and of the rows that it reaches. Equal ids mean equal values. */
export type Expression = ExpressionNode & {
  readonly id: string;
  readonly type: ValueType;
  /** The computed fields that it was built from, whose roles it carries. */
  readonly fields?: readonly Described[];
};

export type FirstEvent = Expression & { readonly kind: "firstEvent" };

export interface Hierarchy {
  readonly name: string;
  readonly levels: readonly string[];
}

export interface Dimension extends Described {
  /** There is one expression, except for an entity with a composite key. */
  readonly expressions: readonly Expression[];
  readonly many: boolean;
  readonly entity?: { readonly target: Entity; readonly route: Route };
  readonly time?: {
    readonly fiscalYearStart?: number;
    /** The optional periods and parts that the dimension offers. */
    readonly extras?: readonly (TimeUnit | TimePart)[];
  };
  /** Set for a period of a calendar in a table. `time` names the dimension that it is a period of. */
  readonly period?: { readonly time: string; readonly calendar: CalendarTable; readonly unit: CalendarUnit };
  /** The dimension's own order: these values first, or by another value of the same row. */
  readonly order?: { readonly values: NonNullable<OrderBy["values"]> } | { readonly by: Expression };
  readonly hierarchy?: Hierarchy;
}

/** A name that callers group or filter by: a dimension, or one grain of a time dimension. */
export interface Attribute extends Described {
  readonly dimension: Dimension;
  readonly type: ValueType;
  readonly unit?: TimeUnit;
  readonly part?: TimePart;
  readonly groupable: boolean;
  readonly filterable: boolean;
}

export interface Parameter {
  readonly type: ValueType;
  readonly default?: string | number | boolean;
  readonly description?: string;
}

export type Parameters = ReadonlyMap<string, Parameter>;
export type Arguments = Readonly<Record<string, string | number | boolean | Decimal>>;

export interface Aggregate {
  readonly id: string;
  readonly fn: AggregateFunction;
  readonly type: ValueType;
  /** For `first` and `last`: the value, then what orders it. */
  readonly inputs: readonly Expression[];
  /** The key of the related rows that each count once. Empty when the facts themselves do. */
  readonly identity: readonly Expression[];
  readonly fraction?: number;
  /** The SQL of a `custom` aggregate. Its references are positions in `inputs`. */
  readonly template?: Template<number>;
  /** Semi-additive: only the rows at the end (or start) of time count, for each `per`. */
  readonly snapshot?: Snapshot;
}

/** Which readings of each thing a semi-additive sum takes. */
export interface Snapshot {
  readonly time: Expression;
  readonly per: readonly Expression[];
  readonly take: "first" | "last";
  /** All the readings of a thing at that time count, and not only one of them. */
  readonly sumsTies?: boolean;
}

export interface Funnel {
  readonly id: string;
  readonly subject: readonly Expression[];
  readonly time: Expression;
  readonly steps: readonly (Where | SQL)[];
  readonly within: string;
}

/** How much of an earlier period is read: all of it, or the part that matches the row's own span. */
export type PriorSpan = "WHOLE" | "SAME";

/** Where a running total with no reset starts: with the filter, or with the first fact ever. */
export type CumulativeStart = "FILTER" | "EVER";

/** A step from one cell to another. */
export type Move =
  | { readonly kind: "where"; readonly where: Where | SQL }
  | { readonly kind: "rollUp"; readonly over?: readonly string[]; readonly within?: readonly string[] }
  | {
      readonly kind: "prior";
      readonly periods?: number;
      readonly unit?: TimeUnit;
      readonly along?: string;
      readonly span?: PriorSpan;
    }
  | { readonly kind: "trailing"; readonly periods: number; readonly unit?: TimeUnit; readonly along?: string }
  | {
      readonly kind: "cumulative";
      readonly reset?: TimeUnit;
      readonly since?: CumulativeStart;
      /** True if each thing's latest reading is carried forward, as `balance()` does. */
      readonly isBalance?: boolean;
      /** True if the range ends where the row's span starts, as for an opening balance. */
      readonly isOpening?: boolean;
      readonly along?: string;
    }
  | { readonly kind: "locate"; readonly at: Readonly<Record<string, unknown>>; readonly reset: readonly string[] }
  /** Narrows the facts to those of a cohort's members. */
  | { readonly kind: "member"; readonly first: FirstEvent }
  /** Moves to all of a cohort's members, whenever they were active. */
  | {
      readonly kind: "cohort";
      readonly subject: Route;
      readonly first: FirstEvent;
      /** Keeps only the members who have had the time to reach the cell's age. */
      readonly oldEnough: boolean;
    }
  | { readonly kind: "funnel"; readonly funnel: Funnel };

/** `change` is the left minus the right, over the size of the right. */
export type Arithmetic = "add" | "subtract" | "multiply" | "divide" | "change";
export type ScriptRun = (
  inputs: Readonly<Record<string, Decimal | null>>,
) => Decimal | number | string | boolean | null;

/** What can be taken of a metric's values in several groups. */
export type GroupsAggregate = "avg" | "sum" | "min" | "max" | "count" | "median" | "percentile" | "first" | "last";

export type Formula = {
  readonly type: ValueType;
  /** The roles of a metric that was declared in place, inside another. @internal */
  readonly closedBy?: readonly Pick<Described, "roles">[];
} & (
  | { readonly kind: "aggregate"; readonly cube: string; readonly aggregate: Aggregate }
  | { readonly kind: "metric"; readonly metric: Metric }
  | { readonly kind: "constant"; readonly value: number }
  | { readonly kind: "arithmetic"; readonly operator: Arithmetic; readonly left: Formula; readonly right: Formula }
  | { readonly kind: "sql"; readonly template: Template<Formula> }
  | { readonly kind: "script"; readonly inputs: ReadonlyMap<string, Formula>; readonly run: ScriptRun }
  | { readonly kind: "moved"; readonly move: Move; readonly of: Formula }
  | { readonly kind: "default"; readonly of: Formula; readonly value: number }
  | { readonly kind: "rank"; readonly of: Formula; readonly over?: readonly string[]; readonly direction: Direction }
  | {
      readonly kind: "acrossGroups";
      readonly of: Formula;
      readonly per: readonly string[];
      readonly take: GroupsAggregate;
      readonly fraction?: number;
      readonly fill: boolean;
    }
);

export interface Metric extends Described {
  readonly type: ValueType;
  readonly parameters: Parameters;
  readonly formula: (args: Arguments) => Formula;
  /** The formula for stand-in arguments: enough to tell what the metric depends on. */
  readonly sample: Formula;
}

export interface Segment extends Described {
  readonly parameters: Parameters;
  readonly filter: (args: Arguments) => Where | SQL;
}

export interface RollupKey {
  readonly attribute: Attribute;
  /** Which column of an entity's key. */
  readonly index: number;
  readonly column: string | DrizzleColumn;
}

export interface Rollup {
  readonly name: string;
  readonly keys: readonly RollupKey[];
  readonly states: readonly { readonly aggregate: Aggregate; readonly column: string | DrizzleColumn }[];
  /** The period by which newer facts are told from those that the rollup holds. */
  readonly axis?: RollupKey;
  readonly zone: string;
  readonly indexes: readonly (readonly string[])[];
  readonly lookBackDays: number;
  /** Set for a table that the user keeps. */
  readonly existing?: { readonly table: Source & { kind: "table" }; readonly rows?: number; readonly before?: string };
}

export interface CachePolicy {
  /** The most that an answer may have aged. */
  readonly seconds: number;
  /** A cheap query whose result changes when the data does. A change makes earlier answers unusable. */
  readonly freshness?: SQL;
  /** How long the result of `freshness` is trusted: 1 unless stated. */
  readonly freshnessSeconds?: number;
}

interface CubeMembers extends Described {
  readonly cache?: CachePolicy;
  readonly dimensions: ReadonlyMap<string, Dimension>;
  readonly attributes: ReadonlyMap<string, Attribute>;
  readonly metrics: ReadonlyMap<string, Metric>;
  readonly segments: ReadonlyMap<string, Segment>;
}

export interface FactCube extends CubeMembers {
  readonly isBasic?: boolean;
  readonly kind: "facts";
  readonly rollups: readonly Rollup[];
  readonly entity: Entity;
}

export interface VirtualCube extends CubeMembers {
  readonly isBasic?: undefined;
  readonly kind: "virtual";
  readonly members: readonly FactCube[];
}

export type Cube = FactCube | VirtualCube;

/** What `dashboard()` returns. List it in the model's `dashboards`. */
export interface Dashboard extends Described {
  readonly kind: "dashboard";
  /** The dashboard's range, filters and tiles, as the explorer reads them. */
  readonly definition: DashboardDefinition;
}

/** What `model()` returns, and what `createEngine` takes: checked entities, cubes and dashboards. */
export interface Model<Shape = unknown> {
  readonly kind: "model";
  readonly entities: ReadonlyMap<string, Entity>;
  readonly cubes: ReadonlyMap<string, Cube>;
  readonly dashboards?: readonly Dashboard[];
  /** The `casing` that was given to `entities()`. */
  readonly casing?: "snake_case" | "camelCase";
  /** Never set: it carries the members' types to the library. */
  readonly shape?: Shape;
}
