import { answerOf, checkAgreement, leavesOf, loaded, send, timed } from "./measure.ts";
import { DASHBOARD, LARGE, type Question, RANKINGS, SMALL, WIDE } from "./questions.ts";
import {
  type Call,
  graphql,
  metricOf,
  onBare,
  onCube,
  onDrizzleCube,
  runCuboid,
  startCuboid,
  startPeer,
} from "./services.ts";
import { firstValue, type Stores } from "./stores.ts";
import type { Result, Trial } from "./table.ts";

async function race(
  work: string,
  against: string,
  ours: Call,
  theirs: Call,
  target: Result["target"],
): Promise<Result> {
  await checkAgreement(work, ours, theirs);
  const times = await timed(ours, theirs);
  return { work, against, unit: "ms", ours: times[0], theirs: times[1], target };
}

async function* throughput(stores: Stores): AsyncGenerator<Result> {
  const url = await stores.withLines(2240);
  const cuboid = await startCuboid(url);
  const peer = async (...flags: string[]): Promise<Call> =>
    onDrizzleCube(await startPeer("drizzle-cube", url, ...flags));
  const bare = onBare(await startPeer("bare", url), SMALL);
  const calls = [onCube(cuboid, SMALL), await peer(), onCube(cuboid, SMALL, "cached"), await peer("--cache")];
  for (const call of calls) await checkAgreement(call.url, call, bare);
  const [ours, theirs, ourCached, theirCached, floor] = await loaded(...calls, bare);
  const unit = "requests/s";
  yield { work: "small grouped query", against: "drizzle-cube", unit, ours, theirs, target: { atLeast: 2 } };
  yield { work: "small grouped query", against: "bare SQL", unit, ours, theirs: floor, target: { atLeast: 0.85 } };
  yield {
    work: "small grouped query, cached",
    against: "drizzle-cube, cached",
    unit,
    ours: ourCached,
    theirs: theirCached,
    target: { atLeast: 1 },
  };
}

/** What each of the server's two faster ways gains over going without it. */
async function* server(stores: Stores): AsyncGenerator<Result> {
  const url = await stores.withLines(LARGE / 100);
  const [own, yoga, standard] = [
    await startCuboid(url),
    await startPeer("standard", url, "--executor"),
    await startPeer("standard", url),
  ];
  const target = { atLeast: 1.3 };
  const cached = [onCube(own, SMALL, "cached"), onCube(yoga, SMALL, "cached")] as const;
  await checkAgreement("the shortcut", ...cached);
  const [ours, theirs] = await loaded(...cached);
  yield {
    work: "the shortcut, on a cached query",
    against: "Yoga's pipeline",
    unit: "requests/s",
    ours,
    theirs,
    target,
  };
  yield await race(
    `the executor, on ${WIDE.title}`,
    "graphql-js",
    graphql(yoga, WIDE.graphql),
    graphql(standard, WIDE.graphql),
    target,
  );
}

function againstSql(questions: readonly (Question & { readonly target?: number })[]): Trial {
  return async function* (stores) {
    const url = await stores.withLines(LARGE);
    const [cuboid, bare] = [await startCuboid(url), await startPeer("bare", url)];
    for (const question of questions)
      yield await race(question.title, "bare SQL", onCube(cuboid, question), onBare(bare, question), {
        atLeast: question.target ?? 0.9,
      });
  };
}

async function* rollups(stores: Stores): AsyncGenerator<Result> {
  const url = await stores.withLines(LARGE);
  await runCuboid(["rollups", "build"], url);
  const cuboid = await startCuboid(url);
  for (const question of [...RANKINGS, ...DASHBOARD].filter(({ hasRollup }) => hasRollup)) {
    yield await race(
      `${question.title}, from a rollup`,
      "the facts",
      onCube(cuboid, question, "rolledUp"),
      onCube(cuboid, question),
      { atLeast: 100 },
    );
  }
}

async function* records(stores: Stores): AsyncGenerator<Result> {
  const url = await stores.withLines(LARGE);
  const cuboid = await startCuboid(url);
  yield await race(WIDE.title, "bare SQL", graphql(cuboid, WIDE.graphql), onBare(await startPeer("bare", url), WIDE), {
    atMost: 2,
  });
  const idAt = (place: number): Promise<string> =>
    firstValue(url, `select invoice_id from invoice order by invoice_date, invoice_id offset ${place - 1} limit 1`);
  const page = (args: string, selection = "nodes { invoiceId invoiceDate total }"): Call =>
    graphql(cuboid, `{ invoices(orderBy: [{ field: INVOICE_DATE }] ${args}) { ${selection} } }`);
  const [cursor] = leavesOf(
    JSON.parse(await send(page(`where: { invoiceId: { eq: ${await idAt(1_000_000)} } }`, "pageInfo { endCursor }"))),
  );
  const deep = page(`after: "${cursor}"`);
  if (Number((await answerOf(deep))[0]) !== Number(await idAt(1_000_001)))
    throw new Error("The deep page starts at the wrong record.");
  const [ours, theirs] = await timed(deep, page(""));
  yield {
    work: "a page 1M records deep",
    against: "the first page",
    unit: "ms",
    ours,
    theirs,
    target: { atMost: 1.5 },
  };
}

async function* scale(stores: Stores): AsyncGenerator<Result> {
  const run = async (lines: number): Promise<{ time: number; memory: number }> => {
    const cuboid = await startCuboid(await stores.withLines(lines), "--metrics");
    const calls = [...RANKINGS, ...DASHBOARD].map((question) => onCube(cuboid, question));
    for (const call of calls) await answerOf(call);
    // After the same number of requests at each size.
    const bytes = await metricOf(cuboid, "process_resident_memory_bytes");
    return { memory: bytes / 1e6, time: (await timed(...calls)).reduce((sum, time) => sum + time) };
  };
  const [small, large] = [await run(LARGE / 10), await run(LARGE)];
  const against = "a tenth of the facts";
  yield { work: "all 15 questions", against, unit: "ms", ours: large.time, theirs: small.time, target: { atMost: 12 } };
  yield {
    work: "the service's memory",
    against,
    unit: "MB",
    ours: large.memory,
    theirs: small.memory,
    target: { atMost: 1.05 },
  };
}

export const TRIALS: Readonly<Record<string, Trial>> = {
  throughput,
  server,
  rankings: againstSql(RANKINGS),
  dashboard: againstSql(DASHBOARD),
  rollups,
  records,
  scale,
};
