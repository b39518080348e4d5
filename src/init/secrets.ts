// What looks secret. Each rule errs towards hiding, since a hidden column is easily shown and a leaked one is not taken back.
import { endsWithWord, hasWord, phraseOf } from "./naming.ts";
import { columnKind, type InitColumn, type InitTable, nounOf } from "./tables.ts";

const KEY_KINDS =
  "api|app|private|priv|access|secret|hmac|signing|sign|encryption|master|license|licence|ssh|session|auth|client|consumer|user|shared|security|service|webhook|stream|recovery|activation|reset|deploy|aes|rsa|gpg|pgp|vapid|otp|totp|mfa";
const CODE_KINDS =
  "backup|recovery|access|auth|authorization|verification|verify|confirmation|activation|reset|security|invite|invitation|login|pin|factor|mfa|2fa|device|door|gate|alarm|lock|safe";
const SECRET_NAME =
  hasWord(`\\w*pass ?w(or)?d\\w*, pwd, pw, pass(?= ?$), pass ?phrase, pass ?code, \\w*secrets?, \\w*token,
  (access|refresh|auth|api|session) ?tokens, \\w*hash(e[ds])?, salt, credentials?, (${KEY_KINDS}) ?keys?, (${CODE_KINDS}) ?codes?,
  \\w*crypt(ed)?, cipher(text)?, digest, hmac, ha1, h?otp, totp, jwt, nonce, bearer, cookies?, code (challenge|verifier)(?=$), pin(?=$), cv[vc],
  card number, security answer, dsn, connection (string|ur[il]), (database|db|redis|webhook|smtp|amqp|mongo) ur[il], (oidc|saml|oauth|smtp|ldap|sso) config`);
/** These often hold passwords among other settings. */
const SECRET_BUNDLE = endsWithWord("env (vars|variables), environment variables, build args, headers");
const SECRET_OWNER =
  endsWithWord(`(${KEY_KINDS}) ?key, token, secret, credential, password, passkey, verification, otp, two factor,
  invit(e|ation), certificate, vault, (${CODE_KINDS}) code, oauth \\w+, share( link)?, magic link`);
const PLAIN_HOLDER = endsWithWord("value, key, code, data, payload, content, slug, identifier, jti, sess, sid");
const PUBLIC_KEY = endsWithWord("public key");
const CONNECTION = endsWithWord(
  "provider, integration, connection, connector, transport, webhook, data source, destination",
);
const SETTINGS = endsWithWord("config(uration)?, settings, options, auth");
/** Copies of other tables' rows, secrets and all. */
const AUDIT = endsWithWord("version, audit, audit (log|trail|event|entry), change ?log, history");
const ROW_COPY = /^(object( changes)?|audited changes|(old|new|previous) (values?|data|row)|row data|changes)$/;
/** Names such as `token_count` or `password_changed_at`, which are about a secret but hold none. */
const HARMLESS = endsWithWord(
  "id, count, type, algorithm, method, version, length, failures, attempts, at, in, date, name, prefix, scheme, frequency",
);

/** Patterns in PostgreSQL's syntax. One value that matches is enough. */
const SURE_SHAPES = [
  "^(\\$(2[abxy]?|argon2\\w*|scrypt|pbkdf2[\\w-]*|[156y]|P|S)\\$|pbkdf2[_:]sha|SCRAM-SHA-|md5[0-9a-f]{32}$|\\{S?SHA\\d*\\})",
  "\\$2[abxy]\\$\\d\\d\\$[./\\w]{53}|\\$(argon2\\w*|scrypt|pbkdf2[\\w-]*)\\$",
  // A record's fields in YAML, as audit tables keep them.
  "(^|\\n)\\s*:?\\w*(passw(or)?d(_digest|_hash)?|secret|token|(api|private|access)_key):[ \\n]+[^\\s]",
  "-----BEGIN [A-Z ]*PRIVATE KEY|\\meyJ[\\w-]{8,}\\.[\\w-]{8,}\\.",
  "\\m([sr]k_(live|test)_|sk-|whsec_|gh[pousr]_|github_pat_|glpat-|xox[abprs]-|AKIA|AIza|SG\\.)(?=[\\w.-]*\\d)[\\w.-]{16,}",
  "://[^/:@\\s]*:[^/@\\s]+@|hooks\\.slack\\.com/services/|/api/webhooks/\\d",
  '(?i)(passw(or)?d|secret|token|(api|private|access)_?key)("\\s*(:|=>)\\s*"[^"]|=[^\\s&])',
];
/** Long hexadecimal, or letters of both cases with digits. Most values have to match. */
const RANDOM_SHAPE =
  "^([0-9a-f]{32,}|[0-9A-F]{32,}|[A-Z2-7]{32}|(?=.*\\d)(?=.*[a-z].*[a-z].*[a-z])(?=(.*[A-Z]){4})[\\w+/-]{20,}={0,2})$";
const EMAIL_SHAPE = "^[^@\\s]+@[^@\\s]+\\.\\w+$";
/** Names of values that look random but are no secret, such as a checksum. */
const PUBLIC_RANDOM = endsWithWord(
  "id, [gu]?uid, sha\\d*, md5, checksum, fingerprint, commit, revision, etag, slug, ref(erence)?, public key",
);

export const SHAPES: readonly string[] = [EMAIL_SHAPE, RANDOM_SHAPE, ...SURE_SHAPES];

export function holdsEmails({ profile }: InitTable, { name }: InitColumn): boolean {
  return (profile?.columns.get(name)?.shares[0] ?? 0) >= 0.5;
}

function isIdentifier({ uniques, foreignKeys }: InitTable, { name }: InitColumn): boolean {
  return [...uniques.filter(({ isPrimary }) => isPrimary), ...foreignKeys].some(({ columns }) =>
    columns.includes(name),
  );
}

/** The reason to hide a column, or undefined if it may be shown. */
export function whySecret(table: InitTable, column: InitColumn): string | undefined {
  const [kind, phrase, noun] = [columnKind(column), phraseOf(column.name), nounOf(table)];
  if (column.suspicion) return column.suspicion;
  if (["boolean", "enum", "date", "timestamp", "timestamptz"].includes(kind)) return undefined;
  const isText = ["text", "json", "hstore", "bytea", "array", "other"].includes(kind);
  const [, random = 0, ...sure] = table.profile?.columns.get(column.name)?.shares ?? [];
  if (sure.some((share) => share > 0)) return "some of its values look like secrets";
  if (HARMLESS.test(phrase)) return undefined;
  const isEnvironment = /(^| )env$/.test(phrase) && (table.profile?.columns.get(column.name)?.width || 99) > 15;
  if (SECRET_NAME.test(phrase) || (isText && (SECRET_BUNDLE.test(phrase) || isEnvironment)))
    return "its name is a secret's";
  if (isText && AUDIT.test(noun) && ROW_COPY.test(phrase)) return "it holds copies of other tables' rows";
  const isHeld =
    (SECRET_OWNER.test(noun) && PLAIN_HOLDER.test(phrase) && !PUBLIC_KEY.test(phrase)) ||
    (CONNECTION.test(noun) && SETTINGS.test(phrase));
  if (isHeld && (isText || kind === "uuid")) return "in this table, its name is a secret's";
  return random >= 0.8 && !PUBLIC_RANDOM.test(phrase) && !isIdentifier(table, column)
    ? "its values look like random keys"
    : undefined;
}

const CREDENTIAL_TABLE =
  endsWithWord(`token, secret, credential, password( reset| history)?, passkey, verification, nonce, otp, two factor, mfa factor,
  authenticator, (access|oauth) grant, (${CODE_KINDS}) code, magic link, jwks?, openid request`);
const EXPIRY = hasWord("expire[sd]?, expiry, expiration");
const LOGIN_SESSION = /^((user|auth|login|admin|django|rack|web) )?session$/;

/** Sessions of a gym or of a web site's visitors are facts, so the name alone does not decide. */
export function holdsCredentials(table: InitTable): boolean {
  const [noun, phrases] = [nounOf(table), table.columns.map(({ name }) => phraseOf(name))];
  const hasSecret = table.columns.some((column) => whySecret(table, column));
  if (CREDENTIAL_TABLE.test(noun))
    return (
      hasSecret ||
      /oauth|auth|access|refresh|api|reset|passkey/.test(noun) ||
      phrases.some((phrase) => EXPIRY.test(phrase))
    );
  if (!/(^| )session$/.test(noun)) return false;
  const isLogin = (phrase: string): boolean =>
    EXPIRY.test(phrase) ||
    (phrases.length <= 7 && (PLAIN_HOLDER.test(phrase) || /^(ip( address)?|user agent)$/.test(phrase)));
  return hasSecret || (LOGIN_SESSION.test(noun) && phrases.some(isLogin));
}
