// Whether a copy is recent enough to answer, and for how long its answer stays good.

import type { PreparedStatement } from "../compile/compiler.ts";
import { statementKey } from "../postgres/statement.ts";
import type { Versions } from "./follow/copy.ts";
import type { LiveCopy } from "./follow/make-copy.ts";
import type { MirrorPlan } from "./mirror-plan.ts";
import { MirrorRefusal } from "./refusal.ts";
import type { MirrorSettings } from "./settings.ts";

/** How long a request waits for the mirror to catch up before PostgreSQL answers it. */
const CATCH_UP_TIMEOUT_MILLISECONDS = 1000;

/** Ends once the copy has every commit that was made before the call. A copy on a schedule gives false if it may lack some. */
export async function waitForCatchUp({ follower, asOf }: LiveCopy): Promise<boolean> {
  const behind = (): MirrorRefusal => new MirrorRefusal("the mirror is behind the database", "behind");
  if (follower.lagMilliseconds > 2 * CATCH_UP_TIMEOUT_MILLISECONDS) throw behind();
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(behind()), CATCH_UP_TIMEOUT_MILLISECONDS);
    const fail = (error: unknown): void => {
      if (error instanceof MirrorRefusal) reject(error);
      // A copy on a schedule outlives its database.
      else if (asOf !== undefined) resolve(false);
      else reject(behind());
    };
    follower
      .catchUp()
      .then(resolve, fail)
      .finally(() => clearTimeout(timer));
  });
}

/** Numbers may be old on a schedule, but access may not. Throws unless a copy that is old can judge the plan's policies. */
export function checkAccessOnOldCopy({ policies }: MirrorPlan, { mirrorFixedColumns = [] }: MirrorSettings): void {
  if (!policies.readsOtherRows && [...policies.ownColumns].every((name) => mirrorFixedColumns.includes(name))) return;
  throw new MirrorRefusal(
    "a copy on a schedule may be too old to judge its policy; --mirror-fixed-columns names the columns that never change",
    "policy",
  );
}

/** A key for the cache, which changes whenever a table that the statement reads does. */
export function versionedKey(
  { live, tables }: MirrorPlan,
  { statement }: PreparedStatement,
  versions: Versions = live.copy.versions,
): string {
  return `${live.copy.id} ${tables?.map((oid) => versions.get(oid))} ${statementKey(statement)}`;
}
