// Why a connection could not be made or was lost, in words that name no host, user or password.
import postgres from "postgres";
import { sqlStateOf } from "../statement.ts";

const TLS_FAILURE = /TLS|SSL|CERT|CRL|^UNABLE_TO_|^INVALID_(CA|PURPOSE)|^EPROTO$/;

/** By SQLSTATE, or by the code of Node's or the driver's error. The first that fits counts. */
const REASONS: readonly (readonly [RegExp, string])[] = [
  [/^ECONNREFUSED|^ENOENT/, "nothing listens there. Start PostgreSQL, or check the host and port"],
  [/^(ENOTFOUND|EAI_)/, "the host is unknown. Check its spelling"],
  [/^NOT_POSTGRESQL/, "what listens there is not PostgreSQL. Check the port"],
  [/^28P01|^SASL_/, "the password was refused. Check the user and the password"],
  [/^28/, "the user may not connect. Check the user, the server's pg_hba.conf, and sslmode"],
  [
    /^AUTH|^CHANNEL_BINDING/,
    "the server's way of logging in is ruled out or not supported. Check require_auth and channel_binding",
  ],
  [/^3D000/, "that database does not exist. Check its name"],
  [/^53300/, "it has no connections left. Lower --pool-size, or raise its max_connections"],
  [/^57P0/, "it is starting or stopping. Try again shortly"],
  [/^40001/, "a replica ended the query to replay changes. Try again, or set hot_standby_feedback"],
  [/^SSL_NOT_SUPPORTED/, "it does not offer TLS, which sslmode asks for. Turn on ssl in the server, or change sslmode"],
  [/^TLS_FILE/, "a certificate or key file cannot be read. Check sslrootcert, sslcert and sslkey"],
  [/^CERT_(HAS_EXPIRED|NOT_YET_VALID)/, "its TLS certificate has expired or is not valid yet. Renew it"],
  [/^CERT_REVOKED/, "its TLS certificate has been revoked. Give the server a new one"],
  [/ALTNAME/, "its TLS certificate is for another host name. Connect by that name, or use sslmode=verify-ca"],
  [
    /SELF_SIGNED|^UNABLE_TO_|^CERT_/,
    "its TLS certificate is not from a trusted authority. Name that authority's file in sslrootcert or PGSSLROOTCERT, or put it in ~/.postgresql/root.crt",
  ],
  [TLS_FAILURE, "the TLS handshake failed. Check sslmode, and the certificates on both sides"],
  [
    /^(CONNECT_TIMEOUT|ETIMEDOUT)/,
    "it did not answer in time. Check the host, the port and any firewall, or raise connect_timeout if it has to wake up",
  ],
  [
    /^CONNECTION_DESTROYED/,
    "no connection could be kept. If the URL has target_session_attrs, check that some host fits it",
  ],
  [/^(CONNECT(ION)?_|E[A-Z_]+$|ERR_SOCKET|08(?!P01))/, "the connection was lost. Try again shortly"],
];

/** Undefined for an error that is about a statement, and not about the connection. */
export function connectionFailure(error: unknown): string | undefined {
  const code = sqlStateOf(error);
  const [, reason] = REASONS.find(([form]) => form.test(code)) ?? [];
  if (reason || !(error instanceof postgres.PostgresError)) return reason;
  // Poolers turn a login away under codes of their own.
  const isFatal = error.severity === "FATAL" && !code.startsWith("25");
  return isFatal || code === "08P01"
    ? "the server or its pooler refused the login. Check the user, the password and the URL's options"
    : undefined;
}

/** True when the same server might accept the connection with TLS in place of none, or the other way round. */
export function mayBeTransport(error: unknown): boolean {
  const code = sqlStateOf(error);
  return (
    code === "28000" ||
    code === "08P01" ||
    code === "ECONNRESET" ||
    (TLS_FAILURE.test(code) && code !== "TLS_FILE_UNREADABLE")
  );
}
