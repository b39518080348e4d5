import { tmpdir, totalmem } from "node:os";
import { badInput, quoted } from "../common/errors.ts";
import type { Model } from "../model/types.ts";
import { choiceInput } from "../query/input.ts";
import type { StoreLimits } from "./store/store.ts";

export const MIRROR_MODES = ["off", "auto", "always"] as const;

export interface MirrorSettings {
  /** "auto" answers from the mirror where that is exact and faster, and "always" wherever it is exact. Off unless set. */
  readonly mirror?: "off" | "auto" | "always";
  /** Copies on this schedule, in place of following each change. Its answers then have an `asOf`. */
  readonly mirrorEverySeconds?: number;
  /** The URL of the default database for a user who may replicate. */
  readonly mirrorDatabaseUrl?: string;
  /** The URL of the default database for the publication's owner, who takes out any table whose writes it would stop. */
  readonly writeDatabaseUrl?: string;
  /** The log that the mirror's slot may keep on the server. 1 GB or the server's `max_wal_size`, whichever is more, unless stated. */
  readonly mirrorWalBytes?: number;
  /** On a schedule: the columns that never change in a row, such as `tenant_id`, so that a policy on them can be judged on the copy. */
  readonly mirrorFixedColumns?: readonly string[];
  /** The mirror's memory, past which it spills to disk. A quarter of the machine's, unless stated. */
  readonly mirrorMemoryBytes?: number;
  /** The disk for what the mirror spills, and as much again for the table that is being copied. 20 GB, unless stated. */
  readonly mirrorDiskBytes?: number;
  /** Where the mirror makes its folder. The system's temporary folder, unless stated. */
  readonly mirrorDirectory?: string;
}

/** Setting `mirrorEverySeconds` alone turns the mirror on. */
export function isMirrored({ mirror, mirrorEverySeconds }: MirrorSettings): boolean {
  const mode = choiceInput(mirror ?? (mirrorEverySeconds === undefined ? "off" : "auto"), "mirror", MIRROR_MODES);
  if (mirrorEverySeconds !== undefined && !(mirrorEverySeconds > 0))
    throw badInput("mirrorEverySeconds must be a number above 0. Leave it out to follow each change.");
  return mode !== "off";
}

export function checkFixedColumns({ entities }: Model, { mirrorFixedColumns = [] }: MirrorSettings): void {
  const known = [...entities.values()].flatMap(({ columns }) =>
    [...columns.values()].map(({ databaseName }) => databaseName),
  );
  const unknown = mirrorFixedColumns.find((name) => !known.includes(name));
  if (unknown)
    throw badInput(
      `No table has the fixed column ${quoted(unknown)}. Give its name in the database, such as tenant_id.`,
    );
}

export function storeLimitsOf({
  mirrorMemoryBytes,
  mirrorDiskBytes = 20e9,
  mirrorDirectory = tmpdir(),
}: MirrorSettings): StoreLimits {
  const available = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return {
    memoryBytes: mirrorMemoryBytes ?? Math.floor(available / 4),
    diskBytes: mirrorDiskBytes,
    directory: mirrorDirectory,
  };
}
