// Takes a table out of the publication when a migration has made PostgreSQL refuse its writes there, whatever model it is in.

import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../common/errors.ts";
import type { Runner } from "../../postgres/driver/types.ts";
import {
  changePublication,
  publicationOwner,
  readPublication,
  unpublish,
} from "../../postgres/replication/publication.ts";

const LOOK_MILLISECONDS = 1000;
const RETRY_MILLISECONDS = 10_000;

export const NO_OWNER: string = `None of the service's users owns the publication, so it cannot take out a table whose writes the publication would stop.
Start the service with the owner's URL as --write-database-url.`;

const BLANKET = `It takes in all tables, or whole schemas, and so stops the updates and deletes of any that has no key. Run "cuboid mirror setup".`;

export interface GuardedPublication {
  readonly database: Runner;
  /** The database as each user that the service knows. */
  readonly urls: readonly string[];
  warn(message: string, reason: string): void;
}

/** False if it is still published. */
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
    return !isPublished;
  }
}

/** Until the signal. */
export async function guardPublication(guarded: GuardedPublication, signal: AbortSignal): Promise<void> {
  const { database, urls, warn } = guarded;
  let isIntroduced = false;
  const look = async (): Promise<number> => {
    const publication = await readPublication(database);
    let pause = LOOK_MILLISECONDS;
    for (const { name, hazard } of publication?.tables ?? [])
      if (hazard && !(await takeOut(guarded, name, hazard))) pause = RETRY_MILLISECONDS;
    if (!publication || isIntroduced) return pause;
    isIntroduced = true;
    const gap = publication.isBlanket ? BLANKET : !(await publicationOwner(database, urls)) && NO_OWNER;
    if (gap) warn("the publication cannot be guarded", gap);
    return pause;
  };
  while (!signal.aborted) {
    // While the database is down, the mirror says so itself.
    const pause = await look().catch(() => LOOK_MILLISECONDS);
    await sleep(pause, undefined, { signal, ref: false }).catch(() => undefined);
  }
}
