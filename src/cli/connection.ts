import type { Database } from "../backend/driver.ts";
import { sqlStateOf } from "../backend/statement.ts";
import { badInput, CuboidError } from "../common/errors.ts";

export function checkedUrl(url: string | undefined): string {
  if (!url) throw badInput("No database is named. Pass --database-url, or set DATABASE_URL.");
  if (/^postgres(ql)?:\/\//.test(url) && URL.canParse(url)) return url;
  // Not quoted: a URL that does not parse cannot be cleared of its password.
  throw badInput(
    "The database URL is malformed. Write postgres://user:password@host:5432/database, and percent-encode any @ # / ? in the password.",
  );
}

const FIXES: readonly (readonly [RegExp, string])[] = [
  [/^ECONNREFUSED/, "nothing listens there. Start PostgreSQL, or check the host and port"],
  [/^(ENOTFOUND|EAI_)/, "the host is unknown. Check its spelling"],
  [/^28P01/, "the password was refused. Check the user and the password"],
  [/^28/, "the user may not connect. Check the user, the server's pg_hba.conf, and whether it needs ?sslmode=require"],
  [/^3D000/, "that database does not exist. Check its name"],
  [/^53300/, "it has no connections left. Lower --pool-size, or raise its max_connections"],
  [/TLS|SSL|CERT/, "TLS failed. Check sslmode in the URL, and the server's certificate"],
  [/./, "it did not answer. Check the host, the port and any firewall"],
];

/** Fails with what to fix, and never with the password. */
export async function checkConnection(database: Database): Promise<void> {
  try {
    await database.ping();
  } catch (error) {
    const state = sqlStateOf(error instanceof CuboidError ? error.cause : error) || "unknown";
    const { host, pathname } = new URL(database.url);
    const [, fix] = FIXES.find(([form]) => form.test(state)) ?? [];
    // With an @ in the path, part of a password was taken for the host.
    const where = pathname.includes("@") ? "the database" : host + pathname;
    throw new CuboidError("DATABASE_UNAVAILABLE", `Cannot connect to ${where}: ${fix}.`);
  }
}
