// What the server must be like for the mirror, and how to make it so.

import { z } from "zod";
import type { Runner } from "../driver/types.ts";
import { STANDBY_REFUSAL, takesMirrorForStandby } from "./slot-guard.ts";
import type { TextOrder } from "./source.ts";

/** A function or operator whose result follows from its arguments alone. */
export interface PureRoutine {
  /** The routine works on one row, unlike an aggregate or a window function. */
  readonly isScalar: boolean;
  /** The routine is a user's own, so it can be replaced while no table changes. */
  readonly isReplaceable: boolean;
}

export interface ServerSurvey {
  /** What keeps the whole database from being copied or followed, each with its remedy. */
  readonly obstacles: readonly string[];
  /** What the server should have besides, although the mirror runs without it. */
  readonly advice: readonly string[];
  readonly defaultCollation: TextOrder;
  readonly pureRoutines: ReadonlyMap<string, PureRoutine>;
}

/** PostgreSQL calls these stable only because they heed settings, which Cuboid fixes for every statement. */
const PURE_UNDER_FIXED_SETTINGS = `'date_trunc', 'date_part', 'extract', 'timezone', 'to_char', 'to_date', 'to_timestamp', 'to_number',
  'make_timestamptz', 'concat', 'concat_ws', 'format', 'length', 'array_to_string', 'date', 'overlaps', 'to_json', 'to_jsonb'`;

const IS_REPLACEABLE = "bool_or(pronamespace <> 'pg_catalog'::regnamespace and probin is null)";

const SERVER = `select json_build_object('walLevel', current_setting('wal_level'), 'encoding', getdatabaseencoding(),
  'isStandby', pg_is_in_recovery(), 'hasCitus', exists (select from pg_extension where extname = 'citus'),
  'standbys', current_setting('synchronous_standby_names'),
  'freeSlots', least(current_setting('max_replication_slots')::int - (select count(*) from pg_replication_slots),
    current_setting('max_wal_senders')::int - (select count(*) from pg_stat_replication)),
  'hasSlotLimit', current_setting('max_slot_wal_keep_size') <> '-1',
  'isBytewise', (select case coalesce(to_jsonb(d) ->> 'datlocprovider', 'c') when 'c' then datcollate in ('C', 'POSIX') when 'b' then true else false end
    from pg_database d where datname = current_database()),
  'routines', (select json_object_agg(name, json_build_object('isScalar', is_scalar, 'isReplaceable', is_replaceable)) from (
    select proname as name, bool_and(prokind = 'f') as is_scalar, ${IS_REPLACEABLE} as is_replaceable from pg_proc group by 1
      having bool_and(not proretset and (provolatile = 'i' or pronamespace = 'pg_catalog'::regnamespace and proname in (${PURE_UNDER_FIXED_SETTINGS})))
    union all select oprname, true, ${IS_REPLACEABLE} from pg_operator join pg_proc p on p.oid = oprcode group by 1
      having bool_and(provolatile = 'i' or pronamespace = 'pg_catalog'::regnamespace or probin is not null and provolatile = 's')) as routines))`;

const serverForm = z.object({
  walLevel: z.string(),
  encoding: z.string(),
  isStandby: z.boolean(),
  hasCitus: z.boolean(),
  standbys: z.string(),
  freeSlots: z.number(),
  hasSlotLimit: z.boolean(),
  isBytewise: z.boolean(),
  routines: z.record(z.string(), z.object({ isScalar: z.boolean(), isReplaceable: z.boolean() })),
});

type Server = z.output<typeof serverForm>;

const WAL_LEVEL_REMEDY = `Set it to "logical", and restart PostgreSQL:
  your own server:   alter system set wal_level = logical;
  Docker:            postgres -c wal_level=logical
  RDS and Aurora:    set rds.logical_replication to 1 in the parameter group
  Cloud SQL:         turn the flag cloudsql.logical_decoding on
  Azure:             set the server parameter wal_level to LOGICAL
  Neon:              enable logical replication in the project's settings
Where that cannot be had, --mirror-every-seconds copies on a schedule.`;

const SLOT_LIMIT_ADVICE = `max_slot_wal_keep_size is not set, so PostgreSQL itself puts no limit on the log that a replication slot keeps.
The service drops its slot in time, but a limit in the server holds whatever happens to the service. It applies to all slots,
a standby's too, so choose most of the free disk:
  alter system set max_slot_wal_keep_size = '10GB'; select pg_reload_conf();`;

function stated(conditions: readonly (string | false)[]): string[] {
  return conditions.filter((text) => text !== false);
}

function copyObstacles({ encoding, hasCitus }: Server): string[] {
  return stated([
    encoding !== "UTF8" && `The database's encoding is ${encoding}, and the mirror needs UTF8.`,
    hasCitus && "The database uses Citus, whose workers share neither a log nor a snapshot. Use rollups there.",
  ]);
}

function streamObstacles({ walLevel, isStandby, standbys, freeSlots }: Server): string[] {
  return stated([
    isStandby && "The database is a standby. Give the primary's URL, or use --mirror-every-seconds.",
    walLevel !== "logical" && `wal_level is "${walLevel}". ${WAL_LEVEL_REMEDY}`,
    takesMirrorForStandby(standbys) && STANDBY_REFUSAL,
    freeSlots < 1 &&
      "No replication slot or WAL sender is free. Raise max_replication_slots and max_wal_senders, and restart PostgreSQL.",
  ]);
}

export async function readServer(database: Runner, isFollowed: boolean): Promise<ServerSurvey> {
  const [[json] = []] = await database.run({ text: SERVER, values: [] });
  const server = serverForm.parse(JSON.parse(json ?? ""));
  return {
    obstacles: [...copyObstacles(server), ...(isFollowed ? streamObstacles(server) : [])],
    advice: stated([isFollowed && !server.hasSlotLimit && SLOT_LIMIT_ADVICE]),
    defaultCollation: { isDeterministic: true, isBytewise: server.isBytewise },
    pureRoutines: new Map(Object.entries(server.routines)),
  };
}
