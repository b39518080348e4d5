import { chmod, mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { type Account, succeedsAs } from "./account.ts";

/** Creates the temporary directory that holds all of one server's files, where its account can reach it. */
export async function createHome(account: Account | undefined): Promise<string> {
  const preferred = resolve(tmpdir());
  // Root's own TMPDIR is often private.
  const reachable = !account || (await succeedsAs(account, "test", ["-x", preferred]));
  const home = await mkdtemp(join(reachable ? preferred : "/tmp", "cuboid-postgres-"));
  if (account) await chmod(home, 0o711);
  return home;
}
