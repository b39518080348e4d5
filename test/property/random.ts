// npm run test:random -- 100000 [route…]    that many queries, over fresh seeds
// npm run test:random -- route:seed:case    one case again
import { fork } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { startEmbeddedPostgres } from "../../src/postgres/embedded/embedded.ts";
import { addDatabase, dropDatabases, TEST_SETTINGS, uniqueSuffix, withConnection } from "../support/server.ts";
import { ROUTES } from "./routes.ts";
import { SETUP } from "./saas/tables.ts";
import { openTrial } from "./trial.ts";

const CASES_PER_SEED = 100;
/** The routes that take any question come round more often. */
const TURNS = [...Object.keys(ROUTES), "plain", "rewritten", "plain", "rewritten"];

/** Runs the batches that the parent sends, each route in a database of its own. */
function work() {
  const trials = new Map();
  process.on("disconnect", () => process.exit());
  process.on("message", async ({ server, route, seed, indexes }) => {
    if (!trials.has(route)) {
      const { url } = await addDatabase(server);
      await withConnection(url, (sql) => sql.unsafe(ROUTES[route].setup ?? SETUP));
      trials.set(route, openTrial(url, route));
    }
    const trial = trials.get(route);
    const before = { ...trial.counts };
    const reports = await trial.run(seed, indexes).catch((error) => [`${route}:${seed} failed. ${error.stack}`]);
    const counts = Object.entries(trial.counts).map(([what, count]) => [what, count - (before[what] ?? 0)]);
    process.send({ reports, counts });
  });
  process.send("ready");
}

function batchesFrom([first = "1000", ...rest]) {
  if (first.includes(":"))
    return [first, ...rest]
      .map((one) => one.split(":"))
      .map(([route, seed, index]) => ({ route, seed: Number(seed), indexes: [Number(index)] }));
  const [total, routes] = [Number(first), rest.length > 0 ? rest : TURNS];
  const start = Number(process.env.TEST_SEED ?? randomInt(2 ** 30));
  const batches = Array.from({ length: Math.ceil(total / CASES_PER_SEED) }, (_, turn) => ({
    route: routes[turn % routes.length],
    seed: start + turn,
    indexes: [...Array(Math.min(CASES_PER_SEED, total - turn * CASES_PER_SEED)).keys()],
  }));
  console.log(`Seeds ${start} to ${start + batches.length - 1}. TEST_SEED=${start} repeats this run.`);
  return batches;
}

async function acquireServer() {
  const prefix = `cuboid_test_${uniqueSuffix()}_`;
  const url = process.env.TEST_DATABASE_URL;
  if (url) return { server: { url, prefix }, release: () => dropDatabases({ url, prefix }) };
  const embedded = await startEmbeddedPostgres({ settings: TEST_SETTINGS });
  return { server: { url: embedded.url, prefix }, release: embedded.stop };
}

async function lead(batches) {
  const { server, release } = await acquireServer();
  const [started, table] = [Date.now(), {}];
  const progress = { queries: 0, differences: 0 };
  const say = (more = "") =>
    console.log(
      `${progress.queries} queries, ${progress.differences} differences, ${Math.round((Date.now() - started) / 1000)} s${more}`,
    );
  const running = new Set();
  const ticker = setInterval(
    () => say(`; now on ${[...running].map(({ route, seed }) => `${route}:${seed}`).join(" and ")}`),
    30_000,
  );
  const drive = async () => {
    const worker = fork(process.argv[1], [], {
      execArgv: ["--import", "jiti/register", "--max-semi-space-size=64"],
      env: { ...process.env, NODE_ENV: "production" },
    });
    const died = once(worker, "exit").then(() => Promise.reject(new Error("A worker stopped.")));
    const reply = async () => (await Promise.race([once(worker, "message"), died]))[0];
    await reply();
    for (let batch = batches.shift(); batch; batch = batches.shift()) {
      worker.send({ server, ...batch });
      running.add(batch);
      const { reports, counts } = await reply();
      running.delete(batch);
      table[batch.route] ??= {};
      for (const [what, count] of counts) table[batch.route][what] = (table[batch.route][what] ?? 0) + count;
      for (const report of reports) console.log(`\n${report}\n`);
      progress.queries += batch.indexes.length;
      progress.differences += reports.length;
    }
    worker.disconnect();
    await died.catch(() => {});
  };
  try {
    await Promise.all(Array.from({ length: Math.min(batches.length, availableParallelism()) }, drive));
  } finally {
    clearInterval(ticker);
    await release();
  }
  console.table(table);
  say();
  // The embedded server's exit hook would reset a mere exit code.
  process.exit(progress.differences > 0 ? 1 : 0);
}

if (process.send) work();
else await lead(batchesFrom(process.argv.slice(2)));
