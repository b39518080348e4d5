// The mirror's place in the chain of executors. Each step throws a `MirrorRefusal` to hand the statement to PostgreSQL.

import type { PreparedStatement } from "../compile/compiler.ts";
import type { DirectExecutor } from "../execute/direct.ts";
import type { Declined, Executor, QueryRequest, Result, SnapshotExecutor } from "../execute/request.ts";
import type { ResultCache } from "../execute/result-cache.ts";
import type { StatementListener } from "../execute/statement-events.ts";
import { CopyRunner } from "./copy-runner.ts";
import { CostModel } from "./cost.ts";
import { MIRRORED_DATABASE } from "./follow/wanted.ts";
import { caughtUp, checkAccessOnOldCopy, versionedKey } from "./freshness.ts";
import type { Mirror } from "./mirror.ts";
import type { MirrorPlan } from "./mirror-plan.ts";
import { mirrorPlanFor } from "./mirror-plan.ts";
import { PinnedCopy } from "./pinned-copy.ts";
import { MirrorRefusal } from "./refusal.ts";

const FASTER = new MirrorRefusal("PostgreSQL is faster for it", "faster");

/** Answers a cube's statement from the copy where that is exact and faster, and keeps the answer until a table that it read changes. */
export class MirrorExecutor implements Executor {
  readonly #mirror: Mirror;
  readonly #results: ResultCache;
  readonly #direct: DirectExecutor;
  readonly #runner: CopyRunner;
  readonly #cost: CostModel = new CostModel();

  constructor(mirror: Mirror, results: ResultCache, direct: DirectExecutor, listeners: ReadonlySet<StatementListener>) {
    this.#mirror = mirror;
    this.#results = results;
    this.#direct = direct;
    this.#runner = new CopyRunner(listeners);
  }

  async execute(prepared: PreparedStatement, request: QueryRequest): Promise<Result | Declined> {
    if (!prepared.plan) return {};
    const outcome = await this.#answer(prepared, request).catch((error: unknown) =>
      error instanceof MirrorRefusal ? { reason: error } : Promise.reject(error),
    );
    this.#mirror.count(outcome);
    return outcome;
  }

  /** For several statements that must agree, as a pivot's do. Undefined while there is no copy. */
  snapshot(): SnapshotExecutor | undefined {
    const { live } = this.#mirror;
    if (!live) return undefined;
    const pinned = new PinnedCopy(live);
    // The first statement decides for all.
    let isFaster: Promise<boolean> | undefined;
    const executor = {
      hasDeclined: false,
      release: () => pinned.end(),
      execute: async (prepared: PreparedStatement, request: QueryRequest): Promise<Result | Declined> => {
        if (!prepared.plan) return {};
        try {
          const plan = mirrorPlanFor(this.#mirror, prepared, request, live);
          isFaster ??= this.#isFaster(plan, prepared, request);
          if (!(await isFaster)) throw FASTER;
          const result = await this.#answerPinned(plan, prepared, request, pinned);
          this.#mirror.count(result);
          return result;
        } catch (error) {
          executor.hasDeclined ||= error instanceof MirrorRefusal;
          throw error;
        }
      },
    };
    return executor;
  }

  async #isFaster(plan: MirrorPlan, prepared: PreparedStatement, request: QueryRequest): Promise<boolean> {
    return this.#mirror.settings.mirror === "always" || this.#cost.isMirrorFaster(plan, prepared, request);
  }

  async #answer(prepared: PreparedStatement, request: QueryRequest): Promise<Result> {
    const plan = mirrorPlanFor(this.#mirror, prepared, request);
    const { live } = plan;
    // PostgreSQL's answers are kept under the copy's versions too. A replica's may be older than those, and a scheduled copy has none.
    const keepsPostgres =
      live.asOf === undefined && !request.databases.get(MIRRORED_DATABASE).hasReplicas && !plan.isReplaceable;
    const fromPostgres = async (reason: unknown, own: QueryRequest): Promise<Result> => {
      if (!keepsPostgres || !(reason instanceof MirrorRefusal)) throw reason;
      return { ...(await this.#direct.execute(prepared, own)), reason };
    };
    const isFaster = await this.#isFaster(plan, prepared, request);
    const lastKey = versionedKey(plan, prepared);
    // PostgreSQL's answer is current, so it need not wait for the copy to catch up.
    if (!isFaster && !(keepsPostgres && this.#results.has(lastKey)))
      return this.#results.keep(lastKey, await fromPostgres(FASTER, request));

    if (isFaster) await live.copy.zones.load(plan.zones);
    if (!(await caughtUp(live))) checkAccessOnOldCopy(plan, this.#mirror.settings);
    const run = (own: QueryRequest): Promise<Result> =>
      isFaster
        ? this.#runner.run(plan, prepared, own).catch((error: unknown) => fromPostgres(error, own))
        : fromPostgres(FASTER, own);
    return plan.isReplaceable
      ? run(request)
      : this.#results.share(versionedKey(plan, prepared), Infinity, request, run);
  }

  async #answerPinned(
    plan: MirrorPlan,
    prepared: PreparedStatement,
    request: QueryRequest,
    pinned: PinnedCopy,
  ): Promise<Result> {
    await plan.live.copy.zones.load(plan.zones);
    const { versions, isCurrent } = await pinned.state();
    if (!isCurrent) checkAccessOnOldCopy(plan, this.#mirror.settings);
    if (plan.isReplaceable) return this.#runner.run(plan, prepared, request, pinned);
    // Outside a snapshot, a statement may run on a later state than its key says, so the two share no rows.
    const key = `exactly ${versionedKey(plan, prepared, versions)}`;
    return this.#results.peek(key) ?? this.#results.keep(key, await this.#runner.run(plan, prepared, request, pinned));
  }
}
