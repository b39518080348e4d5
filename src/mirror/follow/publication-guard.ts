// Takes a table out of the publication when a migration has made PostgreSQL refuse its writes there, whatever model it is in.

import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../common/errors.ts";
import { Semaphore } from "../../common/semaphore.ts";
import type { Runner } from "../../postgres/driver/types.ts";
import {
  changePublication,
  publicationOwner,
  readPublication,
  unpublish,
} from "../../postgres/replication/publication.ts";
import { LOCK_TIMEOUT, sqlStateOf } from "../../postgres/statement.ts";

const LOOK_MILLISECONDS = 1000;
const RETRY_MILLISECONDS = 10_000;
/** Each takes a connection, and may have to wait for its table's lock. */
const MAX_REMOVALS = 4;

export const NO_OWNER: string = `To take out a table whose writes the publication would stop, the service needs the user who owns the publication.
Start the service with that user's URL as --write-database-url.`;

const BLANKET = `It takes in all tables, or whole schemas, and so stops the updates and deletes of any that has no key. Run "cuboid mirror setup".`;

export interface GuardedPublication {
  readonly database: Runner;
  /** The database as each user that the service knows. */
  readonly urls: readonly string[];
  warn(message: string, reason: string): void;
}

/** False if there is no use in trying again at once. */
async function takeOut({ database, urls, warn }: GuardedPublication, table: string, hazard: string): Promise<boolean> {
  const statement = unpublish(table);
  try {
    const owner = await publicationOwner(database, urls);
    if (!owner) throw new Error(NO_OWNER);
    await changePublication(database, owner, [statement]);
    warn("a table was taken out of the publication, so that its writes go on", `${table}: ${hazard}`);
    return true;
  } catch (error) {
    // Another instance may have got there first.
    const isPublished = (await readPublication(database))?.tables.some(({ name }) => name === table);
    if (isPublished)
      warn("the publication stops a table's writes", `${table}: ${hazard}. Run: ${statement}. ${messageOf(error)}`);
    return !isPublished || sqlStateOf(error) === LOCK_TIMEOUT;
  }
}

/** Until the signal. */
export async function guardPublication(guarded: GuardedPublication, signal: AbortSignal): Promise<void> {
  const { database, urls, warn } = guarded;
  const pause = (milliseconds: number): Promise<unknown> =>
    sleep(milliseconds, undefined, { signal, ref: false }).catch(() => undefined);
  const removing = new Set<string>();
  const connections = new Semaphore({ permits: MAX_REMOVALS, maxWaiting: Infinity }, "");
  const remove = async (table: string, hazard: string): Promise<void> => {
    removing.add(table);
    await connections.acquire(Infinity);
    const mayRetry = !signal.aborted && (await takeOut(guarded, table, hazard).catch(() => true));
    connections.release();
    if (!mayRetry) await pause(RETRY_MILLISECONDS);
    removing.delete(table);
  };
  let isIntroduced = false;
  while (!signal.aborted) {
    // While the database is down, the mirror says so itself.
    const publication = await readPublication(database).catch(() => undefined);
    for (const { name, hazard } of publication?.tables ?? [])
      if (hazard && !removing.has(name)) void remove(name, hazard);
    if (publication && !isIntroduced) {
      isIntroduced = true;
      const gap = publication.isBlanket ? BLANKET : !(await publicationOwner(database, urls)) && NO_OWNER;
      if (gap) warn("the publication cannot be guarded", gap);
    }
    await pause(LOOK_MILLISECONDS);
  }
}
