// The mirror's place in the chain of executors. Each step throws a `MirrorRefusal` to hand the statement to PostgreSQL.

import type { PreparedStatement } from "../compile/compiler.ts";
import type { DirectExecutor } from "../execute/executors.ts";
import type { Declined, Executor, QueryRequest, Result, SnapshotExecutor } from "../execute/request.ts";
import type { ResultCache } from "../execute/result-cache.ts";
import type { StatementListener } from "../execute/statement-events.ts";
import { CopyRunner } from "./copy-runner.ts";
import { CostModel } from "./cost.ts";
import { MIRRORED_DATABASE } from "./follow/wanted.ts";
import { checkAccessOnOldCopy, versionedKey, waitForCatchUp } from "./freshness.ts";
import type { Mirror } from "./mirror.ts";
import type { MirrorPlan } from "./mirror-plan.ts";
import { mirrorPlanFor } from "./mirror-plan.ts";
import { PinnedCopy } from "./pinned-copy.ts";
import { MirrorRefusal } from "./refusal.ts";

const POSTGRES_IS_FASTER = new MirrorRefusal("PostgreSQL is faster for it", "faster");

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
    // Only a cube's statement has a plan. Records always come from PostgreSQL.
    if (!prepared.plan) return {};
    const outcome = await this.#answer(prepared, request).catch((error: unknown) =>
      error instanceof MirrorRefusal ? { reason: error } : Promise.reject(error),
    );
    this.#mirror.countAnswer(outcome);
    return outcome;
  }

  /** An executor that reads one state of the copy, for statements that must agree, as a pivot's do. Undefined while there is no copy. */
  snapshot(): SnapshotExecutor | undefined {
    const { live } = this.#mirror;
    if (!live) return undefined;
    const pinned = new PinnedCopy(live);
    // The first statement's estimate decides for all of them.
    let isFaster: Promise<boolean> | undefined;
    const executor = {
      hasDeclined: false,
      release: () => pinned.end(),
      execute: async (prepared: PreparedStatement, request: QueryRequest): Promise<Result | Declined> => {
        if (!prepared.plan) return {};
        try {
          const plan = mirrorPlanFor(this.#mirror, prepared, request, live);
          isFaster ??= this.#isFaster(plan, prepared, request);
          if (!(await isFaster)) throw POSTGRES_IS_FASTER;
          const result = await this.#answerPinned(plan, prepared, request, pinned);
          this.#mirror.countAnswer(result);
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
    // This throws if the copy lacks a column, or cannot answer for any other reason that is known beforehand.
    const plan = mirrorPlanFor(this.#mirror, prepared, request);
    const { live } = plan;
    // The copy's table versions tell when any answer goes stale, so PostgreSQL's answers are cached under them too.
    // That is unsafe if a lagging replica may answer, or if the copy is on a schedule (it then has an `asOf`).
    const cachesPostgres =
      live.asOf === undefined && !request.databases.get(MIRRORED_DATABASE).hasReplicas && !plan.isUncacheable;
    const fromPostgres = async (reason: unknown, asker: QueryRequest): Promise<Result> => {
      if (!cachesPostgres || !(reason instanceof MirrorRefusal)) throw reason;
      return { ...(await this.#direct.execute(prepared, asker)), reason };
    };
    const isFaster = await this.#isFaster(plan, prepared, request);
    const keyBeforeCatchUp = versionedKey(plan, prepared);
    // Only a cached answer needs the copy to catch up. A fresh one from PostgreSQL is current as it is.
    if (!isFaster && !(cachesPostgres && this.#results.has(keyBeforeCatchUp)))
      return this.#results.keep(keyBeforeCatchUp, await fromPostgres(POSTGRES_IS_FASTER, request));

    // Time zones' offsets are copied when a query first needs them.
    if (isFaster) await live.copy.zones.load(plan.zones);
    if (!(await waitForCatchUp(live))) checkAccessOnOldCopy(plan, this.#mirror.settings);
    const run = (asker: QueryRequest): Promise<Result> =>
      isFaster
        ? this.#runner.run(plan, prepared, asker).catch((error: unknown) => fromPostgres(error, asker))
        : fromPostgres(POSTGRES_IS_FASTER, asker);
    // The key is made again, since catching up may have changed the versions.
    return plan.isUncacheable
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
    if (plan.isUncacheable) return this.#runner.run(plan, prepared, request, pinned);
    // Outside a snapshot, a statement may run on a later state than its key says, so the two share no rows.
    const key = `exactly ${versionedKey(plan, prepared, versions)}`;
    return this.#results.peek(key) ?? this.#results.keep(key, await this.#runner.run(plan, prepared, request, pinned));
  }
}
