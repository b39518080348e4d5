// Takes a table out of the publication when a migration has made PostgreSQL refuse its writes there, whatever model it is in.

import { messageOf } from "../../common/errors.ts";
import { abortableSleep, Limiter } from "../../execute/concurrency.ts";
import type { Runner } from "../../postgres/driver/types.ts";
import {
  changePublication,
  publicationOwner,
  readPublication,
  unpublish,
} from "../../postgres/replication/publication.ts";
import { LOCK_TIMEOUT, sqlStateOf } from "../../postgres/statement.ts";

const POLL_MILLISECONDS = 1000;
const RETRY_MILLISECONDS = 10_000;
/** Each removal takes a connection, and may have to wait for its table's lock. */
const MAX_REMOVALS = 4;

export const NO_OWNER: string = `To take out a table whose writes the publication would stop, the service needs the user who owns the publication.
Start the service with that user's URL as --write-database-url.`;

const BLANKET = `It takes in all tables, or whole schemas, and so stops the updates and deletes of any that has no key. Run "cuboid mirror setup".`;

interface GuardedPublication {
  readonly database: Runner;
  /** The database as each user that the service knows. */
  readonly urls: readonly string[];
  warn(message: string, reason: string): void;
}

/** False if there is no use in trying again at once. */
async function unpublishTable(
  { database, urls, warn }: GuardedPublication,
  table: string,
  hazard: string,
): Promise<boolean> {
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

/** Polls the publication until the signal aborts. */
export async function guardPublication(guarded: GuardedPublication, signal: AbortSignal): Promise<void> {
  const { database, urls, warn } = guarded;
  const removing = new Set<string>();
  const connections = new Limiter(MAX_REMOVALS);
  const remove = async (table: string, hazard: string): Promise<void> => {
    removing.add(table);
    const mayRetry = await connections.run(
      async () => !signal.aborted && unpublishTable(guarded, table, hazard).catch(() => true),
    );
    if (!mayRetry) await abortableSleep(RETRY_MILLISECONDS, signal);
    removing.delete(table);
  };
  let hasCheckedSetup = false;
  while (!signal.aborted) {
    // While the database is down, the mirror says so itself.
    const publication = await readPublication(database).catch(() => undefined);
    for (const { name, hazard } of publication?.tables ?? [])
      if (hazard && !removing.has(name)) void remove(name, hazard);
    if (publication && !hasCheckedSetup) {
      hasCheckedSetup = true;
      const gap = publication.isBlanket ? BLANKET : !(await publicationOwner(database, urls)) && NO_OWNER;
      if (gap) warn("the publication cannot be guarded", gap);
    }
    await abortableSleep(POLL_MILLISECONDS, signal);
  }
}
