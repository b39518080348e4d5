import { execFile } from "node:child_process";
import { promisify } from "node:util";

const run = promisify(execFile);

/** The OS user that a process runs as. */
export interface Account {
  uid: number;
  gid: number;
}

/** PostgreSQL refuses to run as root, so root borrows `nobody`. Anyone else runs it as themselves: `undefined`. */
export async function serverAccount(): Promise<Account | undefined> {
  if (process.geteuid?.() !== 0) return undefined;
  try {
    const [uid, gid] = await Promise.all([idOfNobody("-u"), idOfNobody("-g")]);
    return { uid, gid };
  } catch (cause) {
    throw new Error('PostgreSQL cannot run as root, and there is no user "nobody". Run as an ordinary user.', {
      cause,
    });
  }
}

/** Whether the account can run the command with success, which tests permissions as the kernel will apply them. */
export async function succeedsAs(account: Account | undefined, command: string, args: string[]): Promise<boolean> {
  try {
    await run(command, args, { ...account, cwd: "/" });
    return true;
  } catch {
    return false;
  }
}

async function idOfNobody(flag: "-u" | "-g"): Promise<number> {
  const { stdout } = await run("id", [flag, "nobody"]);
  // macOS prints -2 unsigned, and spawn takes only signed 32-bit ids.
  return Number(stdout) | 0;
}
