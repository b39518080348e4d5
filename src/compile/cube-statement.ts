import { assertDefined } from "../common/errors.ts";
import { atomsOf } from "../common/logic.ts";
import { factCubesOf } from "../model/declare/virtual-cube.ts";
import type { Cube } from "../model/types.ts";
import { planCube } from "../plan/cube/cube-plan.ts";
import type { PlanContext } from "../plan/plan-context.ts";
import { policyReads } from "../plan/policy-reads.ts";
import { PlanGraph } from "../plan/walk.ts";
import type { Statement } from "../postgres/statement.ts";
import type { ResolvedCube } from "../query/resolve/resolve-cube.ts";
import type { Parents, RootQuery } from "../query/types.ts";
import type { PreparedStatement, QueryShape, StatementCompiler } from "./compiler.ts";
import { cubeSuspects } from "./suspects.ts";

export interface Explanation {
  readonly sql: string;
  /** Where the numbers were read from. */
  readonly source: string;
  readonly passedOver: readonly { readonly rollup: string; readonly reason: string }[];
  readonly engine?: "mirror" | "postgres";
  /** Why the mirror did not answer. */
  readonly engineReason?: string;
}

function explanationOf({ sources, passedOver, tuning }: PlanContext, { text }: Statement): Explanation {
  const names = [...sources].map((source) => {
    if (source === "facts") return source;
    return `rollup ${source.name}${tuning.rollups?.get(source)?.isBehind ? ", as of its last refresh" : ""}`;
  });
  const others = [...passedOver].filter(([rollup]) => !sources.has(rollup));
  return {
    sql: text,
    source: names.join(" + ") || "facts",
    passedOver: others.map(([{ name }, reason]) => ({ rollup: name, reason })),
  };
}

function shapeOf({ cube, keys, rowCubes, outputs, totals }: ResolvedCube): QueryShape {
  const filtered = [...rowCubes.values()].flatMap(atomsOf).map(({ dimension }) => dimension ?? "(a segment)");
  const selected = [...(outputs?.values() ?? []), ...totals.values()];
  return {
    cube: cube.name,
    dimensions: [...new Set([...keys.map(({ attribute }) => attribute.name), ...filtered])],
    metrics: [...new Set(selected.flatMap((output) => (output.kind === "metric" ? [output.name] : [])))],
  };
}

function rollupUseOf({ sources, addsNewerFacts }: PlanContext): PreparedStatement["rollupUse"] {
  const rollups = [...sources].filter((source) => source !== "facts");
  return rollups.length > 0 ? { rollups, isCombined: addsNewerFacts || sources.size > 1 } : undefined;
}

/** @internal */
interface CubeStatement {
  readonly prepared: PreparedStatement;
  /** The plan says which column of the statement holds what. */
  readonly plan: ReturnType<typeof planCube>;
  readonly explanation: Explanation;
}

/** Plans a cube's query inside each of its parents, and writes it. @internal */
export function compileCube(
  compiler: StatementCompiler,
  query: ResolvedCube,
  parents: Parents,
  maxRows?: number,
  asked?: RootQuery,
): CubeStatement {
  const { cube } = query;
  const plan = planCube(compiler.planning, query, parents, maxRows);
  const statement = compiler.write(plan.select);
  const prepared = {
    database: databaseOfCube(cube),
    statement,
    plan: { select: plan.select, dialect: compiler.dialect },
    shape: shapeOf(query),
    origin: { owner: cube.name, suspects: () => cubeSuspects(query), query: asked },
    // A policy that reads other rows, such as memberships, turns the cache off: revoked access has to count at once.
    cache: cube.cache && policyReads(new PlanGraph(plan.select)).readsOtherRows ? undefined : cube.cache,
    rollupUse: rollupUseOf(compiler.planning),
  };
  return { prepared, plan, explanation: explanationOf(compiler.planning, statement) };
}

/** The name of the cube's database in the model. */
export function databaseOfCube(cube: Cube): string {
  return assertDefined(factCubesOf(cube)[0], "a cube of facts").entity.database;
}
