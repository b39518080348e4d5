import { StatementCompiler } from "../compile/compiler.ts";
import { type Environment, newRequest, runStatement, traitsFor } from "../execute/request.ts";
import type { Entity } from "../model/types.ts";
import type { Select } from "../plan/nodes.ts";
import type { PlanContext } from "../plan/plan-context.ts";
import type { Row } from "../postgres/statement.ts";

/** Runs one of `check`'s plans whatever the roles, and on every row unless it is a policy that is being tried. */
export async function firstRowOf(
  environment: Environment,
  { database }: Entity,
  plan: (planning: PlanContext) => Select,
  isPolicy = false,
): Promise<Row | undefined> {
  const request = newRequest(environment, {});
  const context = { ...request.context, trusted: true, unrestricted: !isPolicy };
  const compiler = new StatementCompiler(context, await traitsFor(request, database));
  const statement = compiler.write(plan(compiler.planning));
  return (await request.connections.during(() => runStatement(request, { database, statement }))).rows[0];
}
