// Switches each rewrite and guard off in a copy of the source, and expects a test to fail. Arguments choose some by name.
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { SWITCHES } from "./switches.ts";

const copy = mkdtempSync(join(tmpdir(), "cuboid-switches-"));
cpSync(".", copy, { recursive: true, filter: (path) => !/(^|\/)(node_modules|dist|\.git)$/.test(path) });
symlinkSync(resolve("node_modules"), join(copy, "node_modules"));

/** The first test that fails. A run that breaks for any other reason has noticed nothing. */
function failure(tests) {
  const { stdout, stderr } = spawnSync("npx", ["vitest", "run", "--bail=1", ...tests], {
    cwd: copy,
    encoding: "utf8",
    env: { ...process.env, NO_COLOR: "1" },
    maxBuffer: 2 ** 28,
  });
  return /FAIL +(\S+ > .*)/.exec(stdout + stderr)?.[1];
}

const words = process.argv.slice(2);
const chosen = SWITCHES.filter(
  ({ name, tests }) => words.length === 0 || words.some((word) => `${name} ${tests}`.includes(word)),
);
let unnoticed = 0;
try {
  for (const tests of new Set(chosen.map((entry) => entry.tests))) {
    const broken = failure(tests);
    if (broken) throw new Error(`${broken} fails with nothing switched off. Mend that first.`);
  }
  for (const { name, file, on, off, tests } of chosen) {
    const source = readFileSync(join(copy, file), "utf8");
    writeFileSync(
      join(copy, file),
      source.replace(on, () => off),
    );
    const noticed = failure(tests);
    writeFileSync(join(copy, file), source);
    if (!noticed) unnoticed += 1;
    console.log(
      `${noticed ? "noticed  " : "UNNOTICED"} ${name} (${file})${noticed ? `: ${noticed.slice(0, 110)}` : ""}`,
    );
  }
} finally {
  rmSync(copy, { recursive: true, force: true });
}
console.log(`${chosen.length - unnoticed} of ${chosen.length} were noticed.`);
process.exitCode = unnoticed > 0 ? 1 : 0;
