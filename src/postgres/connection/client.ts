import { setTimeout as sleep } from "node:timers/promises";
import postgres from "postgres";
import { assertDefined } from "../../common/errors.ts";
import { arrayText } from "../../common/stored-text.ts";
import type { Warn } from "../driver/types.ts";
import { CLIENT_KEYWORDS, type Endpoint, type ServerAddress } from "./address.ts";
import { mayBeTransport } from "./failures.ts";
import { openSocket } from "./socket.ts";
import type { Transport } from "./tls.ts";

/** PostgreSQL's settings, by name. */
export type SessionSettings = ReadonlyMap<string, string>;

export interface ClientOptions {
  readonly applicationName: string;
  readonly connections: number;
  /** How long to wait for a server that has gone silent. 0 waits for ever. */
  readonly answerSeconds: number;
  readonly maxRowBytes?: number;
  readonly warn?: Warn;
  /** The connection speaks the replication protocol, which takes only simple queries. */
  readonly isReplication?: boolean;
}

/** Short, so that the service is back soon after the database is. */
const BACKOFF_SECONDS = 0.05;
const SETTINGS_LIFETIME = 10 * 60_000;

/** A name with a dot is an application's own setting, which a row security policy may read. */
const KNOWN_SETTINGS = `select name from unnest($1::text[]) as name where name like '%.%' or current_setting(name, true) is not null`;

/** Off the search path, citext's = is not found, and PostgreSQL silently compares it as text. */
const EXTENSION_SCHEMAS = `select current_setting('search_path'), quote_ident(nspname), has_schema_privilege(n.oid, 'usage')
  from pg_namespace n where nspname <> 'pg_catalog' and n.oid in (
    select e.extnamespace from pg_extension e
    join pg_depend d on d.refclassid = 'pg_extension'::regclass and d.refobjid = e.oid and d.classid = 'pg_type'::regclass
    join pg_type t on t.oid = d.objid and t.typtype = 'b')
  order by nspname`;

/** What postgres.js calls an endpoint. It would take a socket's folder for the only host, and a password file calls that localhost. */
function hostLabel({ host }: Endpoint, { endpoints }: ServerAddress): string {
  if (!host.startsWith("/")) return host;
  return endpoints.length === 1 ? "localhost" : encodeURIComponent(host);
}

/** postgres.js, set up for one server. */
export class PostgresClient {
  readonly sql: postgres.Sql;
  readonly address: ServerAddress;
  readonly #warn?: Warn;
  #transport: Transport;
  #settings?: { readonly until: number; readonly found: Promise<SessionSettings> };

  constructor(
    address: ServerAddress,
    { applicationName, connections, answerSeconds, maxRowBytes = Infinity, warn, isReplication }: ClientOptions,
  ) {
    const { keywords, endpoints, connectSeconds, tls } = address;
    this.address = address;
    this.#warn = warn;
    [this.#transport] = tls.transports;
    const passed = new URLSearchParams([...keywords].filter(([name]) => CLIENT_KEYWORDS.includes(name)));
    const keepAlive = keywords.get("keepalives") === "0" ? "0" : keywords.get("keepalives_idle");
    if (keepAlive) passed.set("keep_alive", keepAlive);
    const wanted = keywords.get("target_session_attrs") ?? "any";
    // postgres.js refuses "any", even in the environment, so that value is set after the client is made.
    passed.set("target_session_attrs", wanted === "any" ? "primary" : wanted);
    // JSON parameters arrive as text already.
    const serialize = (value: unknown): string => (typeof value === "string" ? value : JSON.stringify(value));
    const options: postgres.Options<Record<string, postgres.PostgresType>> = {
      host: endpoints.map((endpoint) => hostLabel(endpoint, address)),
      port: endpoints.map(({ port }) => port),
      ssl: false,
      socket: (_, host, port) => {
        const endpoint = endpoints.find((one) => hostLabel(one, address) === host && one.port === port);
        return openSocket(assertDefined(endpoint, "a host"), address, this.#transport, maxRowBytes);
      },
      max: connections,
      // Supabase's pooler hands a server connection on after the first answer, and loses those queued behind it.
      max_pipeline: 1,
      connect_timeout: connectSeconds,
      query_timeout: answerSeconds && connectSeconds && answerSeconds + connectSeconds * endpoints.length,
      backoff: BACKOFF_SECONDS,
      onnotice: false,
      fetch_types: false,
      connection: { application_name: applicationName, ...(isReplication && { replication: "database" }) },
      ...(isReplication && { max_lifetime: null }),
      types: { json: { to: 114, from: [114, 3802], serialize } },
    };
    this.sql = postgres(`postgres://?${passed}`, options);
    if (wanted === "any") Object.assign(this.sql.options, { target_session_attrs: null });
    if (keywords.has("passfile")) Object.assign(this.sql.options, { passfile: keywords.get("passfile") });
  }

  /** What each transaction has to set, since a pooler keeps no setting of a session. Nothing else runs before it is known. */
  settings(): Promise<SessionSettings> {
    if (this.#settings && performance.now() < this.#settings.until) return this.#settings.found;
    const found = this.#negotiate();
    this.#settings = { until: performance.now() + SETTINGS_LIFETIME, found };
    found.catch(() => this.forget());
    return found;
  }

  /** A client of the same server, which knows from this one whether that takes TLS. */
  sibling(options: ClientOptions): PostgresClient {
    const sibling = new PostgresClient(this.address, options);
    sibling.#transport = this.#transport;
    return sibling;
  }

  /** Call it after a failure to connect, so that TLS is negotiated again: the server's setting may have changed. */
  forget(): void {
    this.#settings = undefined;
  }

  async #negotiate(): Promise<SessionSettings> {
    const [first, second] = this.address.tls.transports;
    const known = this.#transport;
    try {
      return await this.#readSettings();
    } catch (error) {
      if (!second || !mayBeTransport(error)) throw error;
      await this.#switchTransport(known === first ? second : first);
      return this.#readSettings().catch(async (again: unknown) => {
        if (!mayBeTransport(again)) throw again;
        await this.#switchTransport(known);
        throw error;
      });
    }
  }

  /** Until its pause is over, postgres.js would repeat its last failure without trying. */
  async #switchTransport(transport: Transport): Promise<void> {
    this.#transport = transport;
    await sleep(BACKOFF_SECONDS * 2000);
  }

  async #readSettings(): Promise<SessionSettings> {
    const { settings: stated, description: server } = this.address;
    const schemas = await this.sql.unsafe(EXTENSION_SCHEMAS).values();
    const known =
      stated.size > 0 ? await this.sql.unsafe(KNOWN_SETTINGS, [arrayText([...stated.keys()])]).values() : [];
    const settings = new Map([...stated].filter(([name]) => known.some(([found]) => found === name)));
    const warn = (message: string, reason: string): void => this.#warn?.({ message, server, reason });
    for (const parameter of [...stated.keys()].filter((name) => !settings.has(name)))
      warn("a parameter of the database URL is ignored", `PostgreSQL has no setting ${parameter}`);
    for (const [, schema] of schemas.filter(([, , isUsable]) => !isUsable))
      warn("an extension's types may compare as text", `the user lacks USAGE on the schema ${schema}`);
    const wanted = this.address.keywords.get("schema");
    if (wanted && (await this.sql`select from pg_namespace where nspname = ${wanted}`).count === 0)
      warn("the schema in the database URL does not exist", `there is no schema ${wanted}`);
    const path = String(settings.get("search_path") ?? schemas[0]?.[0] ?? "");
    const listed = path.split(",").map((schema) => schema.trim());
    const absent = schemas.map(([, schema]) => String(schema)).filter((schema) => !listed.includes(schema));
    if (absent.length > 0) settings.set("search_path", [...listed, ...absent].filter(Boolean).join(", "));
    return settings;
  }
}
