// Runs generated questions through the product, on one route and one data set at a time.
import { setTimeout as sleep } from "node:timers/promises";
import { createClient, createEngine, createSchema, mirrorStatus, refreshRollups, setUpMirror } from "cuboid";
import { execute, parse } from "graphql";
import { evaluate } from "../reference/index.ts";
import { keysNamed } from "../reference/keys.ts";
import { withConnection } from "../support/server.ts";
import { chanceFrom } from "./chance.ts";
import { differences, differencesFromBoth } from "./compare.ts";
import { requestFor, whereType } from "./document.ts";
import { caseFrom } from "./generate.ts";
import { ROUTES } from "./routes.ts";
import { dataFrom, loadSql, settingFrom } from "./saas/data.ts";
import { describe } from "./saas/description.ts";
import { saasModel } from "./saas/model.ts";
import { writeTo } from "./saas/writes.ts";
import { shrunk } from "./shrink.ts";

const COORDINATES_PER_CASE = 2;
const readsRollup = (sql) => sql.includes('"cuboid_rollups"."');
const readsRollupAlone = (sql) => readsRollup(sql) && !/"(charge|ticket)"/.test(sql);
const show = (value) => JSON.stringify(value)?.slice(0, 3000);

/** Writes on a connection that then closes, and waits until the table statistics have counted it all. */
async function write(url, statements) {
  const pid = await withConnection(url, async (sql) => {
    for (const text of statements) await sql.unsafe(text);
    return (await sql`select pg_backend_pid() as pid`)[0].pid;
  });
  // A server process reports its counts before it leaves pg_stat_activity.
  await withConnection(url, async (sql) => {
    while ((await sql`select from pg_stat_activity where pid = ${pid}`).length > 0) await sleep(2);
  });
}

function openService(url, route, clock) {
  const [statements, engines] = [[], []];
  const engine = createEngine({
    model: saasModel(route.model),
    databaseUrl: url,
    explain: true,
    distributed: process.env.TEST_DISTRIBUTED_SQL ? true : undefined,
    now: () => clock.now / 1000,
    onStatement: ({ statement, shape, engine = "postgres" }) => {
      statements.push(statement.text);
      if (shape) engines.push(engine);
    },
    ...route.settings,
  });
  const schema = createSchema(engine);
  // Validating the document would take longer than answering it.
  const ask = async ({ query, variables }) => {
    const variableValues = JSON.parse(JSON.stringify(variables));
    const result = await execute({ schema, document: parse(query), variableValues, contextValue: {} });
    const { data, errors } = JSON.parse(JSON.stringify(result));
    return errors ? { error: { code: errors[0].extensions?.code, message: errors[0].message } } : data;
  };
  return { engine, statements, engines, ask };
}

/** Until the mirror has a copy with every commit so far. A value with more digits than before makes it copy again. */
async function caughtUp({ engine }) {
  const isCurrent = () =>
    engine.mirror.live?.follower.catchUp().then(
      () => true,
      () => false,
    );
  for (const end = Date.now() + 30_000; !(await isCurrent()); await sleep(10))
    if (Date.now() > end) throw new Error(`The mirror is not ready: ${mirrorStatus(engine).reason}`);
}

/** Where 5 and 5.00 are one group or one minimum, PostgreSQL itself may show either. */
const MAY_TIE = /\b(price|lowest|typical)\b/i;

async function askDataset({ engine }, { cube, timeZone, weekStart, where, dataset, rows, columns, metrics, totals }) {
  try {
    const query = createClient(engine).cube(cube).calendar({ timeZone, weekStart });
    const held = await query
      .where(where ?? {})
      .groupBy(...dataset.groupBy)
      .select(...metrics)
      .dataset();
    return { answer: await held.pivot({ rows, columns, metrics, totals, where: dataset.where }) };
  } catch ({ code, message }) {
    return { error: { code, message } };
  }
}

/** The cursor that lies `skip` rows into a question's order, if it has any rows. */
async function cursorFor(service, cube, question) {
  const [size, end] = question.last ? ["last", "startCursor"] : ["first", "endCursor"];
  const more = `pageInfo { cursor: ${end} }`;
  const { answer } = await service.ask(requestFor(cube, { ...question, [size]: question.skip, more }));
  return answer?.pageInfo.cursor ?? undefined;
}

/** Passes coordinates back as a `where`, and compares the facts that they select. */
async function checkCoordinates(service, { path, expected: { cube, ids }, actual: where }) {
  if (where === null) return ids.length === 0 ? [] : [{ path, expected: ids, actual: null }];
  const query = `query ($where: ${whereType(cube)}) { answer: ${cube}(where: $where) { totals { marks: ${cube}Marks } } }`;
  const { answer, error } = await service.ask({ query, variables: { where } });
  const bits = [...BigInt(answer?.totals.marks ?? 0).toString(2)].reverse();
  const selected = bits.flatMap((bit, id) => (bit === "1" ? id : []));
  return !error && String(selected) === String(ids)
    ? []
    : [{ path, expected: ids, actual: { where, selected, error } }];
}

function reportOf(address, { request, expected, actual, found }) {
  const difference = (one) =>
    `at ${one.path}: the reference has ${show(one.expected)}, the product ${show(one.actual)}`;
  return [
    `A difference at route:seed:case ${address}. To replay it: npm run test:random -- ${address}`,
    request.query,
    `variables: ${JSON.stringify(request.variables)}`,
    ...found.slice(0, 3).map(difference),
    `reference: ${show(expected)}`,
    `product: ${show(actual)}`,
  ].join("\n");
}

/** One route on one database. `counts` tallies the cases, the refusals and each faster route that was taken. */
export function openTrial(url, name) {
  const route = ROUTES[name];
  const [clock, counts] = [{}, {}];
  let service;
  const unmirrored = route.settings?.mirror && openService(url, {}, clock);

  async function prepare(seed) {
    const chance = chanceFrom(seed);
    const setting = settingFrom(chance);
    const data = dataFrom(chance, setting);
    clock.now = setting.now;
    // A cache would still hold the last data set's answers.
    if (route.asksTwice) await service?.engine.close();
    if (unmirrored && !service) {
      await write(url, ["alter table ticket replica identity full"]);
      await setUpMirror(unmirrored.engine);
    }
    if (route.asksTwice || !service) service = openService(url, route, clock);
    await write(url, [loadSql(data), `analyze ${Object.keys(data)}`]);
    if (route.model?.rollups) await refreshRollups(service.engine, { rebuild: true });
    let atRefresh = describe(data);
    if (unmirrored) await caughtUp(service);
    for (let round = route.writes || unmirrored ? chance.between(1, 2) : 0; round > 0; round--) {
      await write(
        url,
        chance.several(1, 3, () => writeTo(data, chance, setting)),
      );
      if (!chance.odds(0.4)) continue;
      await refreshRollups(service.engine);
      atRefresh = describe(data);
    }
    if (unmirrored) await caughtUp(service);
    return { seed, setting, cubes: describe(data), atRefresh };
  }

  async function judge(world, question, expected, actual) {
    if (actual.error) {
      // A dataset may also refuse what it cannot merge or test in memory.
      const isForeseen = expected.allowedRefusals?.some((text) => actual.error.message.includes(text));
      const isRight = isForeseen || (actual.error.code === "BAD_USER_INPUT" && (expected.refusal || question.dataset));
      return isRight ? [] : [{ path: "error", actual: actual.error }];
    }
    if (expected.refusal) return [{ path: "refusal", expected: expected.refusal }];
    if (route.mayBeOld) {
      const old = evaluate(world.atRefresh, question, world.setting.now);
      const keys = keysNamed(world.cubes[question.cube], question.groupBy).map((key) => key.name);
      return differencesFromBoth([expected.answer, old.answer], actual.answer, keys);
    }
    if (route.writes && service.statements.some(readsRollupAlone)) {
      // Such a statement is not checked against the facts, so all of its numbers may be those of the last refresh.
      const old = evaluate(world.atRefresh, question, world.setting.now);
      return Object.keys(expected.answer).flatMap((part) => {
        const from = ({ answer }) => differences(answer[part], actual.answer[part], () => {}, `/${part}`);
        return from(old).length === 0 ? [] : from(expected);
      });
    }
    const coordinates = [];
    const found = differences(expected.answer, actual.answer, (one) => coordinates.push(one));
    if (found.length > 0) return found;
    for (const one of chanceFrom(world.seed).some(COORDINATES_PER_CASE, COORDINATES_PER_CASE, coordinates))
      found.push(...(await checkCoordinates(service, one)));
    return found;
  }

  async function attempt(world, question, expected = evaluate(world.cubes, question, world.setting.now)) {
    const cube = world.cubes[question.cube];

    const cursor = question.skip && !question.under ? await cursorFor(service, cube, question) : undefined;
    const request = question.dataset ? { query: "dataset()", variables: question } : requestFor(cube, question, cursor);
    const ask = async () => {
      service.statements.length = 0;
      service.engines.length = 0;
      const actual = await (question.dataset ? askDataset(service, question) : service.ask(request));
      const sql = service.statements.join();
      const engines = new Set(service.engines);
      const found = await judge(world, question, expected, actual);
      // The reference allows a float's last digits to differ, and knows no cursors. The mirror may change neither.
      const usual = unmirrored && !MAY_TIE.test(JSON.stringify(request)) && (await unmirrored.ask(request));
      if (usual && JSON.stringify(usual) !== JSON.stringify(actual))
        found.push({ path: "without the mirror", expected: usual, actual });
      return { actual, sql, engines, found };
    };
    const first = await ask();
    const { actual, sql, engines, found } = route.asksTwice && first.found.length === 0 ? await ask() : first;
    const taken = {
      cases: true,
      refused: Boolean(actual.error),
      ...(question.dataset && { sliced: Boolean(question.dataset.where && !actual.error) }),
      ...Object.fromEntries((route.marks ?? []).map((mark) => [mark, sql.includes(mark)])),
      ...(route.model?.rollups && { fromRollup: readsRollup(sql) }),
      ...(unmirrored && { fromMirror: engines.has("mirror") && engines.size === 1 }),
      ...(route.asksTwice && { fromCache: !actual.error && first.sql !== "" && sql === "" }),
    };
    const fault = found[0] && (actual.error?.message ?? expected.refusal ?? "another answer");
    return { question, request, expected, actual, found, taken, fault };
  }

  async function runCase(world, index) {
    const { seed, cubes, setting } = world;
    const { question, expected } = caseFrom(chanceFrom(seed, index), cubes, setting, route.focus);
    const outcome = await attempt(world, question, expected);
    for (const [what, happened] of Object.entries(outcome.taken)) counts[what] = (counts[what] ?? 0) + Number(happened);
    if (!outcome.fault) return [];
    const smallest = await shrunk(outcome, (simpler) => attempt(world, simpler));
    return reportOf(`${name}:${seed}:${index}`, smallest);
  }

  return {
    counts,
    /** Runs some cases of one seed, and gives a report for each that differs. */
    async run(seed, indexes) {
      const world = await prepare(seed);
      const reports = [];
      for (const index of indexes) reports.push(await runCase(world, index));
      return reports.flat();
    },
    close: () => Promise.all([service, unmirrored].map((one) => one?.engine.close())),
  };
}
