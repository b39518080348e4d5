import { cpus, totalmem } from "node:os";
import { LONG_TRIALS, MIRROR_TRIALS } from "./mirror-trials.ts";
import { overview } from "./overview-trial.ts";
import { stopAll } from "./services.ts";
import { openStores } from "./stores.ts";
import { HEADER, lineOf } from "./table.ts";
import { TRIALS } from "./trials.ts";

const USUAL = { ...MIRROR_TRIALS, overview, ...TRIALS };
const ALL = { ...USUAL, ...LONG_TRIALS };

const wanted = process.argv.slice(2);
const unknown = wanted.find((name) => !Object.hasOwn(ALL, name));
if (unknown) throw new Error(`There is no trial "${unknown}". Use any of: ${Object.keys(ALL).join(", ")}.`);

const stores = await openStores();
try {
  console.log(
    `${cpus().length} cores (${cpus()[0]?.model}), ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}, PostgreSQL ${stores.version}.\n\n${HEADER}`,
  );
  for (const [name, trial] of Object.entries(wanted.length > 0 ? ALL : USUAL)) {
    if (wanted.length > 0 && !wanted.includes(name)) continue;
    for await (const result of trial(stores)) console.log(lineOf(result));
    await stopAll();
  }
} finally {
  await stopAll();
  await stores.stop();
}
