// Makes one copy of the database, from the checks before it to the moment when it has caught up.

import type { CompileSettings } from "../../compile/compiler.ts";
import type { Database } from "../../postgres/driver/types.ts";
import { userObstacles } from "../../postgres/replication/copying-user.ts";
import { trackChanges } from "../../postgres/replication/fingerprint.ts";
import { readPublication } from "../../postgres/replication/publication.ts";
import { withSnapshot } from "../../postgres/replication/snapshot.ts";
import type { TableReference } from "../../postgres/replication/source.ts";
import { readState } from "../../postgres/replication/state.ts";
import type { Survey } from "../../postgres/replication/survey.ts";
import { readSurvey } from "../../postgres/replication/survey.ts";
import { zoneOffsets } from "../../postgres/replication/zone-offsets.ts";
import type { MirrorSettings } from "../settings.ts";
import type { Store } from "../store/store.ts";
import type { CopyTools } from "./copy.ts";
import { Copy } from "./copy.ts";
import { Follower } from "./follower.ts";
import type { WantedData } from "./wanted.ts";
import { wantedColumns } from "./wanted.ts";

/** A complete copy, for as long as it is in use. */
export interface LiveCopy {
  readonly copy: Copy;
  readonly store: Store;
  readonly follower: Follower;
  /** For a copy on a schedule: when its snapshot was taken, in epoch milliseconds. */
  readonly asOf?: number;
  readonly stop: AbortController;
}

/** What a copy is made with, and who hears of its progress. */
interface CopyJob extends Pick<CopyTools, "store" | "parse" | "requestNewCopy"> {
  /** The database, as the service's user. */
  readonly database: Database;
  readonly settings: MirrorSettings & CompileSettings;
  readonly tables: readonly TableReference[];
  readonly wanted: WantedData;
  readonly closing: AbortSignal;
  onLeftOut(reason: string): void;
  onStart(filling: Pick<LiveCopy, "copy" | "follower">): void;
  onWait(transaction: string): void;
  /** Called when the copy has its snapshot, and begins to read the tables. */
  onRead(): void;
}

async function checkCanCopy(
  { database, wanted, onLeftOut }: CopyJob,
  survey: Survey,
  copy: Copy,
  url: string,
  isFollowed: boolean,
): Promise<void> {
  const obstacles = [
    ...survey.obstacles,
    ...(await userObstacles({ url, database: database.primary, tables: copy.tables }, isFollowed)),
  ];
  if (isFollowed && (await readPublication(database.primary))?.hasAllChanges === false)
    obstacles.push('The publication leaves out some changes. Run "cuboid mirror setup".');
  if (obstacles.length > 0) throw new Error(obstacles.join("\n"));
  if (copy.tables.length === 0) throw new Error('It has no table to copy. Run "cuboid mirror setup" to see why.');
  for (const table of survey.tables) {
    const obstacle = wantedColumns(table, wanted) && copy.obstacleOf(table);
    if (obstacle) onLeftOut(`${table.name}: ${obstacle}`);
  }
}

export async function makeCopy(job: CopyJob): Promise<LiveCopy> {
  const { settings, tables, store, onWait } = job;
  const { primary } = job.database;
  const isFollowed = settings.mirrorEverySeconds === undefined;
  const changes = await trackChanges(primary, tables);
  // Read before the survey, so that any change from here on shows as another fingerprint.
  const { fingerprint } = await readState(primary, tables);
  const survey = await readSurvey(primary, tables, isFollowed);
  const copy = new Copy({ ...job, readZone: (zone) => zoneOffsets(primary, zone) }, survey, job.wanted, isFollowed);
  const url = settings.mirrorDatabaseUrl ?? job.database.url;
  await checkCanCopy(job, survey, copy, url, isFollowed);

  const stop = new AbortController();
  for (const signal of [job.closing, store.failure]) {
    signal.throwIfAborted();
    signal.addEventListener("abort", () => stop.abort(signal.reason), { signal: stop.signal });
  }
  const follower = new Follower(copy, { database: primary, tables, fingerprint, changes }, stop);
  const asOf = isFollowed ? undefined : Date.now();
  job.onStart({ copy, follower });
  try {
    await withSnapshot(
      {
        url,
        database: primary,
        tables: copy.tables,
        signal: stop.signal,
        maxWalBytes: settings.mirrorWalBytes,
        onWait,
      },
      isFollowed ? follower : undefined,
      (snapshot, stream) => {
        job.onRead();
        follower.attach(snapshot, stream);
        // Abort with this error before the stream is closed, or the stream's end would be reported as the cause.
        return copy.fill(snapshot, stop.signal).catch((error: unknown) => stop.abort(error));
      },
    );
    stop.signal.throwIfAborted();
    await copy.buildLinks(stop.signal);
    await follower.catchUp(false);
    return { copy, store, follower, asOf, stop };
  } catch (error) {
    const reason: unknown = stop.signal.reason ?? error;
    stop.abort();
    await copy.drop().catch(() => undefined);
    throw reason;
  }
}
