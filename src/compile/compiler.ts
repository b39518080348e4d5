// From a plan to a statement, for one caller on one database. Nothing in this folder reads from the database.

import type { CachePolicy, Rollup } from "../model/types.ts";
import { planGroups } from "../plan/cube/cube-plan.ts";
import type { Select } from "../plan/nodes.ts";
import type { Tuning } from "../plan/plan-context.ts";
import { PlanContext } from "../plan/plan-context.ts";
import type { Traits } from "../postgres/catalogue/traits.ts";
import { writePlan } from "../postgres/sql/writer.ts";
import type { Dialect, Statement } from "../postgres/statement.ts";
import type { Context, QuerySettings } from "../query/context.ts";
import type { RootQuery } from "../query/types.ts";
import type { Suspect } from "./suspects.ts";

export interface CompileSettings extends QuerySettings {
  /** Whether facts are grouped before they are joined, and the mirror eliminates joins. "always" and "never" exist to test one route against the other. */
  readonly aggregateFirst?: "auto" | "always" | "never";
  /** Writes SQL in the forms that Citus accepts. Detected unless set. */
  readonly distributed?: boolean;
}

/** The members that a cube query used, without any of its values. */
export interface QueryShape {
  readonly cube: string;
  readonly dimensions: readonly string[];
  readonly metrics: readonly string[];
}

/** What a statement was written for, to tell whose fault it is if it fails. */
export interface StatementOrigin {
  /** The cube or entity that it reads. */
  readonly owner: string;
  suspects(): readonly Suspect[];
  /** The query as the caller sent it. A nested load has none. */
  readonly query?: RootQuery;
}

/** A statement's plan, and the dialect that it was written in. */
export interface WrittenPlan {
  readonly select: Select;
  readonly dialect: Dialect;
}

/** A statement, with all that an executor needs to know of it. It holds nothing of the request that it was compiled for. */
export interface PreparedStatement {
  /** The database's name in the model. A caller may have another in its place. */
  readonly database: string;
  readonly statement: Statement;
  /** Set for a cube's statement, which the mirror may answer. @internal */
  readonly plan?: WrittenPlan;
  /** For the log of slow queries. */
  readonly shape?: QueryShape;
  readonly cache?: CachePolicy;
  readonly origin?: StatementOrigin;
  /** The rollups that it reads, and whether it combines one with newer facts or with any other table. */
  readonly rollupUse?: { readonly rollups: readonly Rollup[]; readonly isCombined: boolean };
}

/** Plans and writes one statement. @internal */
export class StatementCompiler {
  readonly planning: PlanContext;
  readonly #dialect: Dialect;

  constructor(
    context: Context & { readonly settings: CompileSettings },
    { dialect, ...traits }: Traits,
    rollups?: Tuning["rollups"],
  ) {
    const { aggregateFirst, distributed = dialect.distributed } = context.settings;
    this.planning = new PlanContext(context, { ...traits, aggregateFirst, rollups, planGroups });
    this.#dialect = { ...dialect, distributed };
  }

  /** Read it after planning, which decides whether policies need barriers. */
  get dialect(): Dialect {
    return { ...this.#dialect, barriers: this.planning.needsBarriers };
  }

  /** The plan must have been made with `planning`. */
  write(plan: Select): Statement {
    return writePlan(plan, this.dialect);
  }
}
