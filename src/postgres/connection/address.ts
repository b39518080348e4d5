// Where a server is and how to reach it, from a connection string that psql, Prisma or postgres.js would take.

import { badInput, quoted } from "../../common/errors.ts";
import { misspeltName } from "../../common/nearest.ts";
import { quotedName } from "../sql/fragments.ts";
import { type Keywords, keywordChoice, malformedAddress, statedKeywords, withEnvironment } from "./keywords.ts";
import { TLS_KEYWORDS, type TlsPolicy, tlsPolicy } from "./tls.ts";

export interface Endpoint {
  /** A name, an IP address, or the folder of a Unix socket. */
  readonly host: string;
  readonly port: number;
  /** Connected to in place of the host, which the certificate still has to name. */
  readonly ipAddress?: string;
}

export interface ServerAddress {
  readonly keywords: Keywords;
  /** Tried in order. */
  readonly endpoints: readonly Endpoint[];
  readonly tls: TlsPolicy;
  /** 0 waits for ever. */
  readonly connectSeconds: number;
  readonly allowsPrepared: boolean;
  /** The other parameters. Each is a setting of PostgreSQL's, or else a vendor's own. */
  readonly settings: ReadonlyMap<string, string>;
  /** The hosts and the database, without the password, for messages. */
  readonly description: string;
}

/** postgres.js reads these from the URL that it is given. */
export const CLIENT_KEYWORDS: readonly string[] = [
  ...["user", "password", "dbname", "options", "application_name", "channel_binding", "require_auth"],
  ...["idle_timeout", "max_lifetime", "keep_alive", "cancel_timeout", "queue_timeout", "min"],
];

const OWN_KEYWORDS: readonly string[] = [
  ...["host", "hostaddr", "port", "service", "passfile", "connect_timeout", "target_session_attrs"],
  ...["keepalives", "keepalives_idle", "gssencmode", "requirepeer", "schema", "pgbouncer", "prepare"],
];

/** libpq, Prisma or postgres.js knows these, and they change nothing that Cuboid promises. */
const IGNORED_KEYWORDS: readonly string[] = [
  ...["client_encoding", "fallback_application_name", "keepalives_interval", "keepalives_count", "tcp_user_timeout"],
  ...["sslcompression", "krbsrvname", "gsslib", "gssdelegation", "load_balance_hosts", "replication"],
  ...["connection_limit", "pool_timeout", "socket_timeout", "statement_cache_size", "max_connection_lifetime"],
  ...["max_idle_connection_lifetime", "uselibpqcompat", "max", "max_pipeline", "backoff", "query_timeout"],
  ...["fetch_types", "debug"],
];

/** Ignoring a misspelling of one of these would drop a protection, or read other tables. */
const SAFETY_KEYWORDS: readonly string[] = [
  ...["sslmode", "sslrootcert", "sslaccept", "channel_binding", "require_auth"],
  ...["options", "role", "schema", "search_path"],
];

const DEFAULT_CONNECT_SECONDS = 5;

function endpointsOf(keywords: Keywords): Endpoint[] {
  const listed = (name: string): string[] => keywords.get(name)?.split(",") ?? [];
  const [hosts, ipAddresses, ports] = [listed("host"), listed("hostaddr"), listed("port")];
  return Array.from({ length: Math.max(1, hosts.length, ipAddresses.length) }, (_, index) => {
    const ipAddress = ipAddresses[index] || undefined;
    const named = hosts[index] || ipAddress || "localhost";
    const [, host = named, ownPort] = /^([^:/]+):(\d+)$/.exec(named) ?? [];
    const port = Number(ownPort ?? (ports[ports.length === 1 ? 0 : index] || 5432));
    if (!Number.isInteger(port) || port < 1 || port > 65_535) throw malformedAddress();
    return { host, port, ipAddress };
  });
}

function settingsOf(keywords: Keywords): Map<string, string> {
  const known = [...CLIENT_KEYWORDS, ...OWN_KEYWORDS, ...TLS_KEYWORDS, ...IGNORED_KEYWORDS];
  const others = [...keywords].filter(([name]) => !known.includes(name));
  for (const [name] of others) {
    const meant = misspeltName(name, SAFETY_KEYWORDS);
    if (meant) throw badInput(`The database URL has the parameter ${quoted(name)}. Did you mean "${meant}"?`);
  }
  const schema = keywords.get("schema");
  return new Map([...(schema ? [["search_path", quotedName(schema)] as const] : []), ...others]);
}

function descriptionOf(keywords: Keywords, endpoints: readonly Endpoint[]): string {
  const database = keywords.get("dbname") ?? "";
  // With an @ in the path, part of a password was taken for the host.
  if (database.includes("@")) return "the database";
  return `${endpoints.map(({ host, port }) => `${host}:${port}`).join()}${database && `/${database}`}`;
}

export function parseAddress(text: string): ServerAddress {
  const stated = statedKeywords(text);
  const keywords = withEnvironment(stated);
  if (keywordChoice(keywords, "gssencmode", ["disable", "prefer", "require"]) === "require")
    throw badInput("Cuboid cannot encrypt with GSSAPI. Replace gssencmode=require with sslmode=verify-full.");
  const connectSeconds = Number(keywords.get("connect_timeout") ?? DEFAULT_CONNECT_SECONDS);
  if (Number.isNaN(connectSeconds)) throw badInput("connect_timeout takes a number of seconds, such as 15.");
  const endpoints = endpointsOf(keywords);
  if (keywords.has("requirepeer") && endpoints.some(({ host }) => host.startsWith("/")))
    throw badInput(
      "Cuboid cannot check who owns a socket. Leave out requirepeer, or connect with sslmode=verify-full.",
    );
  return {
    keywords,
    endpoints,
    tls: tlsPolicy(stated, keywords),
    connectSeconds: Math.max(0, connectSeconds),
    allowsPrepared: keywords.get("pgbouncer") !== "true" && keywords.get("prepare") !== "false",
    settings: settingsOf(keywords),
    description: descriptionOf(keywords, endpoints),
  };
}
