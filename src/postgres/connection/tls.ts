// What `sslmode` and its neighbours ask of TLS.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { ConnectionOptions, SecureVersion } from "node:tls";
import { badInput, quoted } from "../../common/errors.ts";
import { type Keywords, keywordChoice, userFile } from "./keywords.ts";

/** "either" asks for TLS, and goes on without it if the server has none. */
export type Transport = "plain" | "tls" | "either";

export interface TlsPolicy {
  /** In the order in which they are tried. The second is for a server that turns the first away. */
  readonly transports: readonly [Transport, Transport?];
  /** Starts the handshake at once, without asking the server first. */
  readonly isDirect: boolean;
  readonly sendsServerName: boolean;
  /** Reads the files each time, since certificates are renewed while a service runs. */
  options(): ConnectionOptions;
}

export const TLS_KEYWORDS: readonly string[] = [
  ...["ssl", "sslmode", "requiressl", "sslaccept", "sslnegotiation", "sslsni"],
  ...["sslrootcert", "sslcert", "sslkey", "sslidentity", "sslpassword", "sslcertmode", "sslcrl", "sslcrldir"],
  ...["ssl_min_protocol_version", "ssl_max_protocol_version"],
];

const TRANSPORTS: Readonly<Record<string, TlsPolicy["transports"]>> = {
  disable: ["plain"],
  allow: ["plain", "tls"],
  prefer: ["either", "plain"],
  require: ["tls"],
  "no-verify": ["tls"],
  "verify-ca": ["tls"],
  "verify-full": ["tls"],
};

/** How Node's drivers spell a mode. */
const FLAG_MODES: Readonly<Record<string, string>> = {
  true: "verify-full",
  1: "verify-full",
  false: "disable",
  0: "disable",
};

const VERSIONS: readonly SecureVersion[] = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"];

function modeOf(stated: Keywords, all: Keywords): string {
  const { PGSSLMODE, PGSSL, PGREQUIRESSL } = process.env;
  const hasFiles = ["sslrootcert", "sslcert", "sslidentity"].some((name) => stated.has(name));
  const inherited = PGSSLMODE || PGSSL || (hasFiles || PGREQUIRESSL?.startsWith("1") ? "require" : "prefer");
  const isRaised = stated.get("requiressl")?.startsWith("1") && !/^(verify|true|1)/.test(inherited);
  const named = stated.get("sslmode") ?? stated.get("ssl") ?? (isRaised ? "require" : inherited);
  const mode = Object.hasOwn(FLAG_MODES, named) ? String(FLAG_MODES[named]) : named;
  if (!Object.hasOwn(TRANSPORTS, mode))
    throw badInput(`sslmode cannot be ${quoted(named)}. Use one of: ${Object.keys(TRANSPORTS).join(", ")}.`);
  if (mode === "disable" && stated.get("sslrootcert") !== "system") return mode;
  if (stated.get("sslaccept") === "accept_invalid_certs" && mode === "require") return "no-verify";
  return all.get("sslrootcert") === "system" || stated.get("sslaccept") === "strict" ? "verify-full" : mode;
}

function readOrFail<Content>(path: string, read: (path: string) => Content): Content {
  try {
    return read(path);
  } catch (cause) {
    throw Object.assign(new Error(`${path} cannot be read`, { cause }), { code: "TLS_FILE_UNREADABLE" });
  }
}

function contentOf(path: string | undefined): Buffer | undefined {
  return path === undefined ? undefined : readOrFail(path, (file) => readFileSync(file));
}

function usualFile(name: string): string | undefined {
  const path = userFile(`.postgresql/${name}`, name);
  return existsSync(path) ? path : undefined;
}

/** The lists of revoked certificates. In a folder, they have the names that `openssl rehash` gives them. */
function revocationLists(all: Keywords): Buffer[] | undefined {
  const folder = all.get("sslcrldir");
  const listed = folder ? readOrFail(folder, (path) => readdirSync(path).map((name) => join(path, name))) : [];
  const files = [
    all.get("sslcrl") ?? (folder ? undefined : usualFile("root.crl")),
    ...listed.filter((name) => /\.r\d+$/.test(name)),
  ];
  const lists = files.flatMap((file) => contentOf(file) ?? []);
  return lists.length > 0 ? lists : undefined;
}

function versionRange(all: Keywords): Pick<ConnectionOptions, "minVersion" | "maxVersion"> {
  const minVersion = keywordChoice(all, "ssl_min_protocol_version", VERSIONS);
  const maxVersion = keywordChoice(all, "ssl_max_protocol_version", VERSIONS);
  if (maxVersion && VERSIONS.indexOf(maxVersion) < VERSIONS.indexOf(minVersion ?? "TLSv1.2"))
    throw badInput("ssl_max_protocol_version is below ssl_min_protocol_version, which is TLSv1.2 unless it is set.");
  return { minVersion, maxVersion };
}

export function tlsPolicy(stated: Keywords, all: Keywords): TlsPolicy {
  const mode = modeOf(stated, all);
  const transports = TRANSPORTS[mode] ?? ["tls"];
  const key = all.get("sslkey") ?? usualFile("postgresql.key");
  // To Prisma, sslcert is the authority's certificate. To libpq it is the client's, which needs a key.
  const [own, prismaRoot] = key
    ? [all.get("sslcert") ?? usualFile("postgresql.crt")]
    : [undefined, stated.get("sslcert")];
  const client = keywordChoice(all, "sslcertmode", ["disable", "allow", "require"]) === "disable" ? undefined : own;
  // Under prefer, a failed check would only lead to plain text, which is worse than no check.
  const named = all.get("sslrootcert") ?? prismaRoot ?? (transports[0] === "tls" ? usualFile("root.crt") : undefined);
  const root = named === "system" || mode === "no-verify" ? undefined : named;
  const versions = versionRange(all);
  return {
    transports,
    isDirect: keywordChoice(all, "sslnegotiation", ["postgres", "direct"]) === "direct",
    sendsServerName: all.get("sslsni") !== "0",
    options: () => ({
      ca: contentOf(root),
      crl: root === undefined && !all.has("sslcrl") ? undefined : revocationLists(all),
      cert: contentOf(client),
      key: contentOf(client && key),
      pfx: contentOf(all.get("sslidentity")),
      passphrase: all.get("sslpassword"),
      ...versions,
      rejectUnauthorized: root !== undefined || mode.startsWith("verify"),
      // A public authority signs for anyone, so without an authority of your own the name is always checked.
      ...(root !== undefined && mode !== "verify-full" && { checkServerIdentity: () => undefined }),
    }),
  };
}
