// A connection string as libpq's keywords: "postgres://ann@db/shop?sslmode=require" gives user, host, dbname and sslmode.
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { badInput, type CuboidError, quoted } from "../../common/errors.ts";

export type Keywords = ReadonlyMap<string, string>;

type Entry = readonly [string, string];

/** The variable that gives each keyword where the string does not. */
const VARIABLES: Readonly<Record<string, string>> = {
  host: "PGHOST",
  hostaddr: "PGHOSTADDR",
  port: "PGPORT",
  options: "PGOPTIONS",
  passfile: "PGPASSFILE",
  connect_timeout: "PGCONNECT_TIMEOUT",
  gssencmode: "PGGSSENCMODE",
  requirepeer: "PGREQUIREPEER",
  target_session_attrs: "PGTARGETSESSIONATTRS",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  sslcertmode: "PGSSLCERTMODE",
  sslcrl: "PGSSLCRL",
  sslcrldir: "PGSSLCRLDIR",
  sslsni: "PGSSLSNI",
  sslnegotiation: "PGSSLNEGOTIATION",
  ssl_min_protocol_version: "PGSSLMINPROTOCOLVERSION",
  ssl_max_protocol_version: "PGSSLMAXPROTOCOLVERSION",
};

/** The message quotes nothing, since a string that does not parse cannot be cleared of its password. */
export function malformedAddress(): CuboidError {
  return badInput(
    "The database URL is malformed. Write postgres://user:password@host:5432/database, and percent-encode any @ # / ? in the password.",
  );
}

/** A lone % stands for itself, as it often does in a pasted password. */
function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

const URL_FORM = /^postgres(?:ql)?:\/\/(?:((?:[^/?]|\?(?![\w.]+=))*)@)?([^/?#]*)(?:\/([^?#]*))?(?:\?(.*)|#.*)?$/s;

/** As in libpq, a + is a plus sign. Only `options=-c+work_mem%3D8MB`, as URL builders write it, can mean nothing but spaces. */
function parameterEntries(query: string): Entry[] {
  // A # starts a fragment, unless it is part of a password.
  const pairs = query.replace(/(?<!password=[^&]*)#.*/s, "").split("&");
  return pairs.map((pair) => {
    const [name = "", ...parts] = pair.split("=");
    const value = parts.join("=");
    const hasSpaces = name === "options" && /^-c\+|\+-[c-]/.test(value);
    return [decoded(name), decoded(hasSpaces ? value.replaceAll("+", " ") : value)];
  });
}

function urlEntries(url: string): Entry[] {
  const match = URL_FORM.exec(url);
  if (!match) throw malformedAddress();
  const [, login = "", servers = "", database = "", query = ""] = match;
  const [user = "", ...password] = login.split(":");
  const hosts = servers.split(",").map((server) => {
    const parts = /^(?:\[([^\]]*)\]|([^:]*))(?::(\d*))?$/.exec(server);
    if (!parts) throw malformedAddress();
    return { host: decoded(parts[1] ?? parts[2] ?? ""), port: parts[3] ?? "" };
  });
  return [
    ["user", decoded(user)],
    ["password", decoded(password.join(":"))],
    ["host", hosts.map(({ host }) => host).join()],
    ["port", hosts.some(({ port }) => port) ? hosts.map(({ port }) => port).join() : ""],
    ["dbname", decoded(database)],
    ...parameterEntries(query),
  ];
}

/** The form `host=db user=ann password='a b'`. */
function pairEntries(text: string): Entry[] {
  const pairs = [...text.matchAll(/\s*([\w.]+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|((?:[^\s\\]|\\.)*))\s*/gy)];
  if (pairs.length === 0 || pairs.map(([whole]) => whole).join("") !== text) throw malformedAddress();
  return pairs.map(([, name = "", inQuotes, bare = ""]) => [name, (inQuotes ?? bare).replace(/\\(.)/g, "$1")]);
}

/** One of libpq's files for this user, which Windows keeps in another folder. */
export function userFile(onUnix: string, onWindows: string): string {
  return process.platform === "win32"
    ? join(process.env.APPDATA ?? "", "postgresql", onWindows)
    : join(homedir(), onUnix);
}

/** Where the usual builds of libpq keep their files for all users: Debian's, Red Hat's, Homebrew's, and one from source. */
const SYSTEM_FOLDERS: readonly string[] = [
  ...["/etc/postgresql-common", "/etc/postgresql", "/etc/sysconfig/pgsql", "/etc"],
  ...["/opt/homebrew/etc/postgresql", "/usr/local/etc/postgresql", "/usr/local/pgsql/etc"],
];

/** The user's own file comes first, and then the system's. */
function serviceEntries(service: string): Entry[] {
  const { PGSERVICEFILE, PGSYSCONFDIR } = process.env;
  const own = PGSERVICEFILE || userFile(".pg_service.conf", ".pg_service.conf");
  if (PGSERVICEFILE && !existsSync(own)) throw badInput(`PGSERVICEFILE names ${own}, which does not exist.`);
  const shared = (PGSYSCONFDIR ? [PGSYSCONFDIR] : SYSTEM_FOLDERS).map((folder) => join(folder, "pg_service.conf"));
  const files = [own, ...shared].filter((file) => existsSync(file));
  for (const file of files) {
    const sections = readFileSync(file, "utf8").split(/^\s*\[/m);
    const section = sections.find((text) => text.startsWith(`${service}]`));
    if (section)
      return [...section.matchAll(/^\s*(\w+)\s*=(.*)$/gm)].map(([, name = "", text = ""]) => [name, text.trim()]);
  }
  throw badInput(
    `There is no service ${quoted(service)} in ${files.join(" or ") || own}. Check its name, or set PGSERVICEFILE or PGSYSCONFDIR.`,
  );
}

/** What the string itself says, over its service's section. An empty value counts as none. */
export function statedKeywords(text: string): Keywords {
  const own = (/^\w+:\/\//.test(text) ? urlEntries(text) : pairEntries(text)).filter(([, value]) => value !== "");
  const service = new Map(own).get("service") ?? process.env.PGSERVICE;
  return new Map([...(service ? serviceEntries(service) : []), ...own]);
}

export function withEnvironment(stated: Keywords): Keywords {
  const inherited = Object.entries(VARIABLES).map(([name, variable]): Entry => [name, process.env[variable] ?? ""]);
  return new Map([...inherited.filter(([, value]) => value !== ""), ...stated]);
}

/** The keyword's value as `choices` spells it. Ignoring any other value would drop a protection. */
export function keywordChoice<Choice extends string>(
  keywords: Keywords,
  name: string,
  choices: readonly Choice[],
): Choice | undefined {
  const given = keywords.get(name);
  const choice = choices.find((one) => one.toLowerCase() === given?.toLowerCase());
  if (given === undefined || choice) return choice;
  throw badInput(`${name} cannot be ${quoted(given)}. Use one of: ${choices.join(", ")}.`);
}
