import { type ChildProcess, spawn } from "node:child_process";

/** Cleans up after this process. Exit handlers cannot: they do not run after SIGKILL or a crash. */
export interface Watchdog {
  /** Names the process to end if this one ends first. */
  watch(child: ChildProcess): void;
  /** As `watch`, for a process that is not a child. */
  watchId(pid: number): void;
  dismiss(): Promise<void>;
}

// Reads process ids, one a line, until the parent's end closes the pipe. The last id is the live one, or 0.
// It is source text because it has to run in bare Node, whichever loader runs this file.
const script = `
const { existsSync, rmSync } = require("node:fs");
const { setTimeout: sleep } = require("node:timers/promises");
const home = process.argv[1];
let ids = "";
for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(name, () => {});
process.stdin.on("data", (chunk) => (ids += chunk)).on("close", async () => {
  const pid = Number(ids.trim().split("\\n").pop());
  const signal = (name) => { try { return pid > 0 && process.kill(pid, name); } catch { return false; } };
  signal("SIGQUIT");
  for (let waited = 0; waited < 10000 && signal(0) && existsSync(home + "/data/postmaster.pid"); waited += 20) {
    await sleep(20);
  }
  rmSync(home, { recursive: true, force: true, maxRetries: 10 });
});
`;

export function startWatchdog(home: string): Watchdog {
  // Detached, so that a signal to the terminal's process group does not take it along.
  const watchdog = spawn(process.execPath, ["--eval", script, home], {
    detached: true,
    windowsHide: true,
    stdio: ["pipe", "ignore", "ignore"],
    env: { ...process.env, NODE_OPTIONS: "" },
  });
  const gone = new Promise<unknown>((resolve) => watchdog.once("exit", resolve).once("error", resolve));
  // Losing the watchdog is no reason to fail: `stop` cleans up without it.
  watchdog.stdin.on("error", () => {});
  watchdog.unref();

  return {
    watch(child: ChildProcess): void {
      watchdog.stdin.write(`${child.pid ?? 0}\n`);
      child.once("exit", () => watchdog.stdin.write("0\n"));
    },
    watchId(pid: number): void {
      watchdog.stdin.write(`${pid}\n`);
    },
    async dismiss(): Promise<void> {
      watchdog.ref();
      watchdog.stdin.end();
      await gone;
    },
  };
}
