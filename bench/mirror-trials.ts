import { setTimeout as sleep } from "node:timers/promises";
import postgres from "postgres";
import { checkAgreement, loaded, median, timed } from "./measure.ts";
import { DASHBOARD, LARGE, type Question, RANKINGS, SMALL } from "./questions.ts";
import {
  type Call,
  metricOf,
  onBare,
  onCube,
  onDrizzleCube,
  runCuboid,
  type Service,
  startCuboid,
  startPeer,
} from "./services.ts";
import { firstValue } from "./stores.ts";
import type { Result, Trial } from "./table.ts";
import { TRADE } from "./trade/questions.ts";

const ALL = [...RANKINGS, ...DASHBOARD];
const [SCANNING, SELECTIVE] = [ALL.slice(0, -2), ALL.slice(-2)];
const UNCACHED = ["--cache-bytes", "1"];

/** The columns that the benchmark's model reads, as the mirror copies them. */
const COPIED: Readonly<Record<string, string>> = {
  invoice_line: "invoice_line_id, invoice_id, track_id, unit_price, quantity",
  invoice: "invoice_id, customer_id, invoice_date, total",
  customer: "customer_id, city, state, country",
  track: "track_id, album_id, media_type_id, genre_id, composer, milliseconds",
};

function geometricMean(values: readonly (number | undefined)[]): number {
  return Math.exp(values.reduce<number>((sum, value = Number.NaN) => sum + Math.log(value), 0) / values.length);
}

/** Gives the service once its copy is complete, and how long that took from when it began to serve. */
export async function startMirrored(
  url: string,
  ...flags: string[]
): Promise<Service & { readonly copyMilliseconds: number }> {
  const model = flags.includes("--model") ? flags.slice(flags.indexOf("--model")) : [];
  await runCuboid(["mirror", "setup", ...model], url);
  const service = await startCuboid(url, "--metrics", "--mirror", "auto", ...flags);
  const start = performance.now();
  while (!(await metricOf(service, "cuboid_mirror_ready"))) await sleep(100);
  return { ...service, copyMilliseconds: performance.now() - start };
}

async function* againstBoth(
  name: string,
  url: string,
  questions: readonly Question[],
  ...flags: string[]
): AsyncGenerator<Result> {
  const cuboid = await startMirrored(url, ...UNCACHED, ...flags);
  const peers = [await startPeer("bare", url), await startPeer("duckdb", url)];
  const times: number[][] = [];
  for (const question of questions) {
    const [ours, theirs] = [onCube(cuboid, question), peers.map((peer) => onBare(peer, question))];
    for (const call of theirs) await checkAgreement(question.title, ours, call);
    times.push(await timed(ours, ...theirs));
  }
  for (const [side, against, least, each] of [
    [1, "SQL on PostgreSQL", 20, undefined],
    [2, "SQL on DuckDB", 1.3, { atLeast: 0.9 }],
  ] as const) {
    for (const [index, { title }] of questions.entries())
      yield { work: title, against, unit: "ms", ours: times[index]?.[0], theirs: times[index]?.[side], target: each };
    const [ours, theirs] = [0, side].map((at) => geometricMean(times.map((own) => own[at])));
    yield { work: `**${name}, geometric mean**`, against, unit: "ms", ours, theirs, target: { atLeast: least } };
  }
}

const selective: Trial = async function* (stores) {
  const url = await stores.withLines(LARGE);
  const services = [await startMirrored(url, ...UNCACHED), await startCuboid(url)];
  for (const question of SELECTIVE) {
    const [ours, theirs] = await timed(...services.map((service) => onCube(service, question)));
    yield {
      work: `${question.title}, under auto`,
      against: "the mirror off",
      unit: "ms",
      ours,
      theirs,
      target: { atLeast: 0.9 },
    };
  }
};

const neverStale: Trial = async function* (stores) {
  const url = await stores.withLines(2240);
  const calls = [onCube(await startMirrored(url), SMALL), onDrizzleCube(await startPeer("drizzle-cube", url))] as const;
  await checkAgreement(SMALL.title, ...calls);
  const [ours, theirs] = await loaded(...calls);
  yield {
    work: "small grouped query, never stale",
    against: "drizzle-cube",
    unit: "requests/s",
    ours,
    theirs,
    target: { atLeast: 10 },
  };
};

/** Fifty transactions a second, each of which rewrites 16 lines and 4 invoices anywhere in their tables. */
async function keepWriting(url: string, signal: AbortSignal): Promise<void> {
  const sql = postgres(url, { max: 1 });
  const invoices = Number(await firstValue(url, "select max(invoice_id) from invoice"));
  const some = (count: number, most: number): string =>
    Array.from({ length: count }, () => Math.ceil(Math.random() * most)).join();
  for (let [turn, start] = [1, performance.now()]; !signal.aborted; turn++) {
    await sql.unsafe(`update invoice_line set quantity = quantity where invoice_line_id in (${some(16, LARGE)});
      update invoice set total = total where invoice_id in (${some(4, invoices)})`);
    await sleep(Math.max(0, start + 20 * turn - performance.now()));
  }
  await sql.end();
}

const writes: Trial = async function* (stores) {
  const url = await stores.withLines(LARGE);
  const cuboid = await startMirrored(url, ...UNCACHED);
  const calls: Call[] = SCANNING.map((question) => onCube(cuboid, question));
  const answers = (engine: string): Promise<number> =>
    metricOf(cuboid, `cuboid_cube_answers_total{engine="${engine}"}`);
  const idle = geometricMean(await timed(...calls));
  const [before, stop] = [await answers("mirror"), new AbortController()];
  const writing = keepWriting(url, stop.signal);
  const busy = geometricMean(await timed(...calls));
  stop.abort();
  await writing;
  const [mirror, others] = [(await answers("mirror")) - before, await answers("postgres")];
  await firstValue(url, "vacuum invoice, invoice_line");
  const work = "the 13, under 1,000 changed rows a second";
  yield { work, against: "the same when idle", unit: "ms", ours: busy, theirs: idle, target: { atMost: 2 } };
  yield {
    work,
    against: "all answers",
    unit: "answers",
    ours: mirror,
    theirs: mirror + others,
    target: { atLeast: 0.95 },
  };
};

const firstCopy: Trial = async function* (stores) {
  const url = await stores.withLines(LARGE);
  const [ours, theirs]: [number[], number[]] = [[], []];
  for (let round = 0; round < 3; round++) {
    const cuboid = await startMirrored(url);
    ours.push(cuboid.copyMilliseconds);
    await cuboid.stop();
    const start = performance.now();
    for (const [table, columns] of Object.entries(COPIED))
      await firstValue(url, `copy ${table} (${columns}) to '/dev/null'`);
    theirs.push(performance.now() - start);
  }
  yield {
    work: "the first copy",
    against: "COPY to /dev/null",
    unit: "ms",
    ours: median(ours),
    theirs: median(theirs),
    target: { atMost: 3 },
  };
};

const MEMORY_LIMIT = 3e9;

const fiftyMillion: Trial = async function* (stores) {
  const run = async (lines: number): Promise<{ time: number; memory: number }> => {
    const cuboid = await startMirrored(
      await stores.withLines(lines),
      ...UNCACHED,
      "--mirror-memory-bytes",
      String(MEMORY_LIMIT),
    );
    const time = geometricMean(await timed(...SCANNING.map((question) => onCube(cuboid, question))));
    if (await metricOf(cuboid, 'cuboid_cube_answers_total{engine="postgres"}'))
      throw new Error("PostgreSQL answered a question.");
    const memory = await metricOf(cuboid, "process_resident_memory_bytes");
    await cuboid.stop();
    return { time, memory };
  };
  const [small, large] = [await run(LARGE), await run(10 * LARGE)];
  yield {
    work: "the 13, on 50M lines",
    against: "5M lines",
    unit: "ms",
    ours: large.time,
    theirs: small.time,
    target: { atMost: 11 },
  };
  yield {
    work: "the service's memory, on 50M lines",
    against: "the mirror's limit",
    unit: "MB",
    ours: large.memory / 1e6,
    theirs: MEMORY_LIMIT / 1e6,
    target: { atMost: 1 },
  };
};

export const MIRROR_TRIALS: Readonly<Record<string, Trial>> = {
  async *mirror(stores) {
    yield* againstBoth("the 13 questions that scan", await stores.withLines(LARGE), SCANNING);
  },
  async *trade(stores) {
    yield* againstBoth("the 8 trade reports", await stores.withTrade(), TRADE, "--model", "trade/model.ts");
  },
  selective,
  neverStale,
  firstCopy,
  writes,
};

/** These run only when they are named. */
export const LONG_TRIALS: Readonly<Record<string, Trial>> = { fiftyMillion };
