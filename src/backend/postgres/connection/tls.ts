// What `sslmode` and its neighbours ask of TLS.
import { existsSync, readFileSync } from "node:fs";
import type { ConnectionOptions, SecureVersion } from "node:tls";
import { badInput, quoted } from "../../../common/errors.ts";
import { type Keywords, userFile } from "./keywords.ts";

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
  ...["sslrootcert", "sslcert", "sslkey", "sslidentity", "sslpassword", "sslcrl"],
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
  const { PGSSLMODE, PGSSL } = process.env;
  const wantsTls =
    stated.get("requiressl") === "1" || ["sslrootcert", "sslcert", "sslidentity"].some((name) => stated.has(name));
  const named = stated.get("sslmode") ?? stated.get("ssl") ?? (PGSSLMODE || PGSSL || (wantsTls ? "require" : "prefer"));
  const mode = Object.hasOwn(FLAG_MODES, named) ? String(FLAG_MODES[named]) : named;
  if (!Object.hasOwn(TRANSPORTS, mode))
    throw badInput(`sslmode cannot be ${quoted(named)}. Use one of: ${Object.keys(TRANSPORTS).join(", ")}.`);
  if (mode === "disable" && stated.get("sslrootcert") !== "system") return mode;
  if (stated.get("sslaccept") === "accept_invalid_certs" && mode === "require") return "no-verify";
  return all.get("sslrootcert") === "system" || stated.get("sslaccept") === "strict" ? "verify-full" : mode;
}

function contentOf(path: string | undefined): Buffer | undefined {
  try {
    return path === undefined ? undefined : readFileSync(path);
  } catch (cause) {
    throw Object.assign(new Error(`${path} cannot be read`, { cause }), { code: "TLS_FILE_UNREADABLE" });
  }
}

function usualFile(name: string): string | undefined {
  const path = userFile(`.postgresql/${name}`, name);
  return existsSync(path) ? path : undefined;
}

export function tlsPolicy(stated: Keywords, all: Keywords): TlsPolicy {
  const mode = modeOf(stated, all);
  const key = all.get("sslkey") ?? usualFile("postgresql.key");
  // To Prisma, sslcert is the authority's certificate. To libpq it is the client's, which needs a key.
  const [client, prismaRoot] = key
    ? [all.get("sslcert") ?? usualFile("postgresql.crt")]
    : [undefined, stated.get("sslcert")];
  const named = all.get("sslrootcert") ?? prismaRoot ?? (mode.startsWith("verify") ? usualFile("root.crt") : undefined);
  const root = named === "system" || mode === "no-verify" ? undefined : named;
  const version = (name: string): SecureVersion | undefined => VERSIONS.find((one) => one === all.get(name));
  return {
    transports: TRANSPORTS[mode] ?? ["tls"],
    isDirect: all.get("sslnegotiation") === "direct",
    sendsServerName: all.get("sslsni") !== "0",
    options: () => ({
      ca: contentOf(root),
      crl: contentOf(all.get("sslcrl")),
      cert: contentOf(client),
      key: contentOf(client && key),
      pfx: contentOf(all.get("sslidentity")),
      passphrase: all.get("sslpassword"),
      minVersion: version("ssl_min_protocol_version"),
      maxVersion: version("ssl_max_protocol_version"),
      rejectUnauthorized: root !== undefined || mode.startsWith("verify"),
      // A public authority signs for anyone, so without an authority of your own the name is always checked.
      ...(root !== undefined && mode !== "verify-full" && { checkServerIdentity: () => undefined }),
    }),
  };
}
