// Random questions about the second model. `document.ts` writes them as GraphQL, and the reference answers them.
import { isWhole, lengthOf, WEEKDAYS } from "../reference/calendar.ts";
import { evaluate } from "../reference/index.ts";
import { keysNamed, PERIODS, shortestPeriod, timeOf, timesGrouped } from "../reference/keys.ts";
import { DAY } from "../reference/zone.ts";
import { havingFrom, partsOf, shortRange, unitsOf, whereFrom } from "./filters.ts";
import { ZONES } from "./saas/data.ts";

const SUFFIXES = Object.fromEntries(Object.entries(PERIODS).map(([suffix, unit]) => [unit, suffix]));
const NOT_NUMBERS = ["usualKind"];
const NOT_SORTABLE = ["usualKind", "tax"];
/** Equal values of these may be rounded apart, which would leave their order open. */
const NOISY =
  /^(amountAt|avgTenDays|perPayer|spread|avgScore|shareGrowth|growthGrowth|perTicketGrowth|medianAmount|medianInvoice)$/;
const FLOATS =
  /^(weight|score|avg|median|amountAt|spread|conversion|per[A-Z])|[sS]hare|[gG]rowth|[rR]etention|PerAccount/;

const leavesOf = (metric) =>
  metric.metric ? [metric, ...leavesOf(metric.metric)] : (metric.parts?.flatMap(leavesOf) ?? []);
const movesInTime = (metric) =>
  leavesOf(metric).some(({ move }) => ["prior", "growth", "trailing", "cumulative"].includes(move?.kind));

/** What one question is about. Its groups and filters draw on the same few dimensions, so that they meet. */
function sceneFrom(chance, cubes, setting, focus) {
  const { pick, some, odds } = chance;
  const cube =
    cubes[focus.cube ?? pick(["billing", "billing", "billing", "billing", "customers", "support", "business"])];
  const isShared = (name) => cube.members?.every(({ dimensions }) => dimensions[name]) ?? true;
  const visible = Object.keys(cube.dimensions).filter(
    (name) => !cube.dimensions[name].isHidden && !cube.dimensions[name].periodOf && (isShared(name) || odds(0.1)),
  );
  const [times, others] = [true, false].map((wanted) =>
    visible.filter((name) => !!cube.dimensions[name].time === wanted),
  );
  const theme = focus.metrics ? {} : pick(cube.name === "billing" ? THEMES : [{}]);
  const time = focus.time ?? (theme.times ? pick(theme.times) : times.includes("at") && odds(0.6) ? "at" : pick(times));
  const toMany = others.filter((name) => cube.dimensions[name].via);
  const plain = focus.dimensions ?? [...some(1, 2, theme.dimensions ?? others), pick(odds(0.4) ? toMany : others)];
  const second = focus.time ? undefined : chance.maybe(theme.times ? 0.6 : 0.12, () => pick(theme.times ?? times));
  const all = Object.keys(cube.metrics);
  return {
    cube,
    setting,
    time,
    second,
    plain,
    units: focus.units ??
      theme.units?.filter((unit) => unitsOf(cube.dimensions[time]).includes(unit)) ?? [
        ...(cube.dimensions[time].hasAllParts ? ["SECOND"] : []),
        ...unitsOf(cube.dimensions[time]),
        "MONTH",
        "MONTH",
        "WEEK",
        "DAY",
      ],
    spanUnits: focus.spanUnits,
    segments: focus.segments,
    isSimple: focus.isSimple,
    isRanged: theme.isRanged,
    mergeOdds: theme.mergeOdds ?? 0.1,
    filtered: [
      ...plain,
      ...plain.map(() => time),
      ...(second ? [second] : []),
      ...(focus.dimensions ? [] : [pick(others)]),
    ],
    metrics: focus.metrics ?? (theme.metrics ? [...theme.metrics, pick(all)] : all),
    timeZone: focus.timeZone ?? (odds(0.8) ? setting.zone : pick(ZONES)),
    weekStart: chance.maybe(0.3, () => pick(WEEKDAYS)),
  };
}

/** Members that only matter together, and would seldom meet by chance. */
const THEMES = [
  ...Array(8).fill({}),
  {
    mergeOdds: 0.9,
    dimensions: ["listPrice", "level", "factor", "account", "city", "tag", "kind", "plan", "family", "tier"],
  },
  {
    isRanged: true,
    times: ["at", "issued", "due"],
    metrics: [
      "revenue",
      "payers",
      "before",
      "revenueGrowth",
      "tenDays",
      "yearToDate",
      "fees",
      "closingBalance",
      "usageBalance",
      "openingBalance",
      "bestDay",
    ],
  },
  {
    times: ["traded"],
    units: ["DAY"],
    metrics: [
      "revenue",
      "payers",
      "before",
      "lastYear",
      "lastThree",
      "yearToDate",
      "yearlyGrowth",
      "revenueGrowth",
      "running",
    ],
  },
  {
    times: ["at"],
    metrics: [
      "perPayer",
      "bestDay",
      "fewestByCity",
      "feeMonths",
      "taggedUnits",
      "avgTenDays",
      "avgMonthly",
      "avgBalance",
      "lastDay",
      "firstMonthPayers",
      "busyDay",
      "tiedBalance",
      "revenueRank",
      "closingBalance",
      "usageBalance",
      "openingBalance",
    ],
  },
  {
    times: ["issued", "joined", "joined"],
    dimensions: ["monthsIn", "monthsIn", "plan", "product", "kind", "account"],
    metrics: ["cohortSize", "retention", "payers"],
  },
  {
    times: ["due", "signed", "joined"],
    dimensions: ["weeksIn", "tier", "plan"],
    metrics: ["partnerCount", "partnerRetention", "cohortSize", "retention"],
  },
  {
    dimensions: ["product", "status", "account"],
    metrics: ["billedMrr", "anyProductMrr", "apiCharges", "balance", "invoiced", "continued", "revenue"],
  },
  {
    dimensions: ["country", "city", "kind"],
    metrics: ["frenchRevenue", "parisPayers", "worldRevenue", "everRevenue", "allKinds", "frenchGrowth", "fees"],
  },
  {
    units: ["HOUR", "HOUR", "MINUTE", "DAY"],
    metrics: ["revenueGrowth", "yearlyGrowth", "lastThreeGrowth", "charges"],
  },
  {
    units: ["WEEK", "WEEK", "MONTH", "DAY"],
    metrics: ["yearlyGrowth", "runningGrowth", "yearToDateGrowth", "growthToDate", "lastYearToDate", "beforeGrowth"],
  },
  {
    times: ["at"],
    units: ["YEAR", "YEAR", "QUARTER", "MONTH", "MONTH", "WEEK", "DAY"],
    metrics: ["shareOfYear", "yearRevenue", "shareGrowth", "revenueShare", "yearToDate"],
  },
];

function groupByFrom({ pick, some, odds, weighted }, { cube, time, second, plain, units, isRanged }, timeOdds) {
  const period = (name, among) => name + SUFFIXES[pick(among) ?? "YEAR"];
  const onTable = Object.keys(cube.dimensions).filter((name) => cube.dimensions[name].periodOf === time);
  const timed = () =>
    weighted(
      [onTable.length * 20, () => [...some(1, 2, onTable), ...(odds(0.15) ? [time + pick(["Day", "DayOfWeek"])] : [])]],
      [
        isRanged ? 200 : 0,
        () =>
          some(
            0,
            1,
            partsOf(cube.dimensions[time]).map((part) => time + part),
          ),
      ],
      [10, () => [period(time, units)]],
      [3, () => [period(time, units), period(time, units)]],
      [
        2,
        () => [
          period(
            time,
            units.filter((unit) => unit.endsWith("YEAR")),
          ),
          period(time, units),
        ],
      ],
      [2, () => [period(time, units), time + pick(partsOf(cube.dimensions[time]))]],
      [1, () => [time + pick(partsOf(cube.dimensions[time]))]],
    );
  const names = [
    ...some(0, odds(0.3) ? 3 : 1, plain),
    ...(odds(timeOdds) ? timed() : []),
    ...(second && odds(0.6) ? [period(second, ["YEAR", "MONTH", "WEEK"])] : []),
  ];
  return [...new Set(odds(0.3) ? names.reverse() : names)];
}

/** The metrics and fields of rows with these keys, which include those of the parents. */
function fieldMakers(chance, scene, keys, level = 0) {
  const { pick, odds, maybe, several, between, weighted } = chance;
  const { cube } = scene;
  const periods = keys.filter((key) => timeOf(cube, key));
  const staysOnRow = (name) => cube.metrics[name].staysOnRow;
  const usable = scene.metrics.filter(
    (name) => periods.length > 0 || scene.isRanged || !movesInTime(cube.metrics[name]) || odds(0.05),
  );
  const metric = (excluded = () => false, isOnRow = false) => {
    const name =
      pick(usable.filter((one) => !excluded(one) && (isOnRow || !staysOnRow(one)))) ?? Object.keys(cube.metrics)[1];
    return { metric: name, args: name === "amountAt" ? maybe(0.7, () => ({ p: pick([0, 0.25, 0.7, 1]) })) : undefined };
  };
  const metricField = (excluded, isOnRow) => ({
    kind: "metric",
    ...metric(excluded, isOnRow),
    where: maybe(0.2, () => whereFrom(chance, scene, 1)),
  });
  const drill = (kind) => ({ kind, ...(odds(0.7) ? metric() : {}) });
  const cellFields = () => several(1, 2, () => (odds(0.12) && !scene.isSimple ? drill("coordinates") : metricField()));
  const over = () =>
    maybe(keys.length > 0 ? 0.7 : 0, () =>
      chance.some(
        1,
        2,
        keys.map(({ name }) => name),
      ),
    );
  const timeMove = () => {
    const choices = timesGrouped(cube, keys);
    const hasSeveralTimes = Object.values(cube.dimensions).filter(({ time }) => time).length > 1;
    const along = maybe(choices.length > 1 ? 0.95 : hasSeveralTimes * 0.1, () =>
      periods.length > 0 ? timeOf(cube, pick(periods)) : scene.time,
    );
    const name = along ?? choices[0] ?? scene.time;
    const grain = shortestPeriod(keys, name)?.unit ?? "DAY";
    const spans = () => maybe(0.4, () => "SAME");
    const units = unitsOf(cube.dimensions[name]);
    const fits = (unit) => isWhole({ periods: 1, unit }, grain) || (grain === "WEEK" && unit === "YEAR");
    const longer = units.filter((unit) => lengthOf(unit) >= Math.max(DAY, lengthOf(grain)));
    const move = weighted(
      [2, () => ({ kind: "prior", periods: maybe(0.3, () => between(1, 3)) })],
      [2, () => ({ kind: "prior", periods: maybe(0.2, () => 2), unit: pick(units.filter(fits)) })],
      [1.5, () => ({ kind: "prior", span: "SAME", unit: maybe(0.6, () => pick(units.filter(fits))) })],
      [2, () => ({ kind: "trailing", periods: pick([1, 2, 3, 13]) })],
      [
        1,
        () => ({
          kind: "prior",
          periods: -between(1, 2),
          span: spans(),
          unit: maybe(0.3, () => pick(units.filter(fits))),
        }),
      ],
      [
        1,
        () => ({
          kind: "prior",
          periods: pick([1, 5, -1]),
          span: spans(),
          unit: pick(units.filter((unit) => lengthOf(unit) <= lengthOf(grain))),
        }),
      ],
      [1, () => ({ kind: "change", unit: maybe(0.5, () => pick(units.filter(fits))) })],
      [1.5, () => ({ kind: "trailing", periods: pick([1, 2, 45]), unit: pick(units) })],
      [1, () => ({ kind: "cumulative", since: "EVER" })],
      [1, () => ({ kind: "cumulative" })],
      [2, () => ({ kind: "cumulative", reset: pick(longer) })],
    );
    return { ...move, along, fields: move.kind === "change" ? [metricField(isText)] : cellFields() };
  };
  const isText = (name) => NOT_NUMBERS.includes(name);
  const field = () =>
    weighted(
      [8, () => metricField(undefined, true)],
      [0.7, () => ({ kind: "rank", ...rank(), where: maybe(0.2, where) })],
      [scene.mergeOdds, () => ({ kind: "isOther", dimension: maybe(0.5, () => pick(keys)?.name) })],
      [periods.length > 0 ? 0.7 : 0, () => ({ kind: "isPartial" })],
      [1, () => ({ kind: "rollUp", over: over(), fields: cellFields() })],
      [1, () => ({ kind: "share", over: over(), fields: [metricField(isText)] })],
      [periods.length > 0 || scene.isRanged ? 7 : 0.5, timeMove],
      [!scene.isSimple * 0.8, () => drill("coordinates")],
      [!scene.isSimple * !cube.isKeyless * 0.8, () => ({ ...drill("records"), first: pick([2, 100]) })],
    );
  const sortable = () => metric((name) => NOT_SORTABLE.includes(name) || NOISY.test(name));
  const where = () => whereFrom(chance, scene, 1);
  const direction = () => maybe(0.4, () => pick(["ASC", "DESC"]));
  const ownNames = keys.filter(({ depth }) => depth === level).map(({ name }) => name);
  const rank = () => {
    const { metric: by, args } = sortable();
    return {
      by,
      args,
      over: maybe(ownNames.length > 0 ? 0.5 : 0, () => chance.some(1, 2, ownNames)),
      direction: direction(),
    };
  };
  const best = () => {
    const { metric: by, args } = metric(
      (name) => NOT_SORTABLE.includes(name) || NOISY.test(name) || movesInTime(cube.metrics[name]),
    );
    return { by, args, where: maybe(0.15, where), direction: direction() };
  };
  const term = (own) => {
    const sortKeys = own.filter(({ dimension }) => !(cube.dimensions[dimension].entity?.key.length > 1));
    const key = odds(0.4) ? pick(sortKeys) : undefined;
    const { metric: field, args } = key ? { metric: key.name } : sortable();
    const listed = key && cube.dimensions[key.name]?.values;
    return {
      field,
      args,
      where: maybe(key ? 0 : 0.2, where),
      byLabel: maybe(field === "ad" ? 0.6 : 0, () => true),
      direction: maybe(0.6, () => pick(["ASC", "DESC", "DESC"])),
      nulls: maybe(0.3, () => pick(["FIRST", "LAST"])),
      values: maybe(listed && !cube.dimensions[key.name].isDecimal ? 0.3 : 0, () =>
        chance.some(1, 2, [...listed, null]),
      ),
    };
  };
  return {
    metric,
    field,
    cellFields,
    isText,
    best,
    having: () =>
      havingFrom(chance, { metric: () => metric((name) => NOT_SORTABLE.includes(name)), rank, where }, (name) =>
        FLOATS.test(name),
      ),
    order: (own) => [...new Map(several(1, 2, () => term(own)).map((one) => [one.field, one])).values()],
  };
}

const WIDTHS = { listPrice: [2.5, 20], level: [2], parity: [2], factor: [2, 3], price: [0.25, 10], lifetime: [10] };
const TIME_WIDTHS = { HOUR: [2, 3], MINUTE: [5, 15, 30], SECOND: [30] };
/** These have a value too large to fill up to. */
const SPARSE = ["price", "lifetime"];

/** `top`, `bins` and `fillAcross`, each for one of the query's own keys. */
function mergesFrom(chance, { cube, mergeOdds, isSimple }, own, make) {
  const { pick, maybe, between } = chance;
  const one = (share, keys, build) => maybe(keys.length > 0 && !isSimple ? share : 0, () => [build(pick(keys))]);
  const widthsOf = ({ name, unit }) => WIDTHS[name] ?? TIME_WIDTHS[unit];
  const canTop = ({ name, unit }) => name !== "country" && (!unit || chance.odds(0.2));
  return {
    bins: one(Math.max(0.25, mergeOdds), own.filter(widthsOf), (key) => ({
      dimension: key.name,
      width: pick(widthsOf(key)),
    })),
    top: one(mergeOdds * 0.7, own.filter(canTop), ({ name }) => ({
      dimension: name,
      count: between(1, 3),
      ...make.best(),
    })),
    fillAcross: one(
      cube.name === "billing" ? 0.05 + mergeOdds / 4 : 0,
      own.filter(({ name }) => cube.dimensions[name]?.table),
      ({ name }) => name,
    ),
  };
}

/** The arguments that a cube and a pivot share. A filled range of short periods gets a filter that keeps it short. */
function sliceFrom(chance, scene, own, make, whereOdds) {
  const merges = mergesFrom(chance, scene, own, make);
  const asked = chance.maybe(whereOdds, () => whereFrom(chance, scene));
  const narrowed = (range) => (asked ? { and: [asked, range] } : range);
  const where =
    scene.isRanged && chance.odds(0.8)
      ? narrowed(shortRange(chance, scene, scene.time, chance.pick(["DAY", "WEEK", "MONTH"])))
      : asked;
  const [along] = timesGrouped(scene.cube, own);
  const isSparse = SPARSE.includes(merges.bins?.[0].dimension);
  if (scene.isSimple || isSparse || !chance.odds(along || merges.bins ? 0.25 : 0.002)) return { ...merges, where };
  const unit = along ? (shortestPeriod(own, along)?.unit ?? "MONTH") : "YEAR";
  const isLong = lengthOf(unit) > 7 * DAY && !JSON.stringify([where, own]).match(/HourOfDay|"last"/);
  if (!along || (isLong && chance.odds(0.7))) return { ...merges, where, fill: true };
  return {
    ...merges,
    where: narrowed(shortRange(chance, scene, along, isLong || lengthOf(unit) <= 7 * DAY ? unit : "WEEK")),
    fill: true,
  };
}

function connectionFrom(chance, scene, parentKeys, depth) {
  const { odds, maybe, several, between } = chance;
  const isTaken = (name) => parentKeys.some((key) => key.name === name);
  const groupBy = groupByFrom(chance, scene, parentKeys.length > 0 ? 0.55 : 0.75).filter((name) => !isTaken(name));
  const own = keysNamed(scene.cube, groupBy, depth);
  const keys = [...parentKeys, ...own];
  const make = fieldMakers(chance, scene, keys, depth);
  const question = {
    groupBy,
    ...sliceFrom(chance, scene, own, make, depth > 0 ? 0.4 : 0.75),
    fields: several(1, 2, make.field),
    totals: maybe(0.2, make.cellFields),
  };
  if (scene.isSimple) return { ...question, first: 1000 };
  const hasBreakdown = odds([0.13, 0.1, 0][depth]);
  if (hasBreakdown) question.fields.push({ kind: "breakdown", ...connectionFrom(chance, scene, keys, depth + 1) });
  const size = hasBreakdown || depth > 0 ? between(2, 5) : chance.pick([3, 12, 12, 12, undefined]);
  return {
    ...question,
    having: maybe(0.13, make.having),
    orderBy: maybe(0.25, () => make.order(own)),
    [size && odds(0.2) ? "last" : "first"]: size,
    skip: maybe(depth === 0 ? 0.06 : 0, () => between(1, 3)),
    totalCount: odds(0.3),
  };
}

function pivotFrom(chance, scene) {
  const { pick, odds, maybe, several, between } = chance;
  const names = groupByFrom(chance, scene, 0.75).filter((name, _, all) => name !== "country" || !all.includes("city"));
  const split = between(0, names.length);
  const [rows, columns] = [names.slice(0, split), names.slice(split, split + 2)];
  const keys = keysNamed(scene.cube, [...rows, ...columns]);
  const make = fieldMakers(chance, scene, keys);
  const isTimed = scene.isRanged || keys.some((key) => timeOf(scene.cube, key));
  const show = maybe(0.5, () => pick(isTimed ? ["SHARE", "PRIOR", "CHANGE", "COMPARISON"] : ["VALUE", "SHARE"]));
  const looksBack = ["PRIOR", "CHANGE", "COMPARISON"].includes(show);
  const order = (axis) => maybe(axis.length > 0 ? 0.25 : 0, () => make.order(keysNamed(scene.cube, axis)));
  return {
    rows,
    columns,
    metrics: [...new Set(several(1, 2, () => make.metric(show && make.isText, !show).metric))],
    metricsOn: maybe(0.3, () => pick(["ROWS", "COLUMNS"])),
    totals: odds(0.6),
    show,
    priorUnit: maybe(looksBack ? 0.4 : 0, () => "YEAR"),
    priorPeriods: looksBack && rows.length === 2 ? 2 + columns.length : undefined,
    ...sliceFrom(chance, scene, keys, make, 0.7),
    having: maybe(0.12, make.having),
    rowOrder: order(rows),
    columnOrder: order(columns),
    coordinates: odds(0.2),
  };
}

/** A pivot of a dataset's rows. `dataset.where` slices them in memory, by grouped dimensions. */
function datasetFrom(chance, scene) {
  const { odds, between, some } = chance;
  const groupBy = groupByFrom(chance, scene, 0.6);
  const names = groupBy.filter((name) => odds(0.7) && (name !== "country" || !groupBy.includes("city")));
  const split = between(0, names.length);
  const filtered = keysNamed(scene.cube, groupBy)
    .filter(({ part, dimension }) => !part && !scene.cube.dimensions[dimension].periodOf)
    .map(({ dimension }) => dimension);
  const fetched = chance.maybe(0.5, () => whereFrom(chance, scene));
  const sliceScene = { ...scene, filtered, segments: false, spanUnits: ["YEAR", "YEAR", "MONTH"] };
  const slice = chance.maybe(filtered.length > 0 ? 0.7 : 0, () => whereFrom(chance, sliceScene, 1));
  return {
    dataset: { groupBy, where: slice },
    where: fetched,
    rows: names.slice(0, split),
    columns: names.slice(split),
    metrics: some(1, 2, scene.metrics),
    totals: odds(0.6),
  };
}

function draw(chance, cubes, setting, focus) {
  const scene = sceneFrom(chance, cubes, setting, focus);
  const account = [{ name: "account", dimension: "account", depth: 0 }];
  const body = chance.weighted(
    [!focus.isDataset * 15, () => connectionFrom(chance, scene, [], 0)],
    [!focus.isDataset * !focus.isSimple * !focus.noPivots * 4, () => pivotFrom(chance, scene)],
    [
      !focus.isDataset * !focus.isSimple,
      () => ({ ...connectionFrom(chance, scene, account, 1), under: { name: "account", first: 4 } }),
    ],
    [!!focus.isDataset, () => datasetFrom(chance, scene)],
  );
  return { cube: scene.cube.name, timeZone: scene.timeZone, weekStart: scene.weekStart, ...body };
}

/** A question and what the reference makes of it. Most that it refuses are drawn again, as they test little. */
export function caseFrom(chance, cubes, setting, focusFrom = () => ({})) {
  for (;;) {
    const question = draw(chance, cubes, setting, focusFrom(chance));
    const expected = evaluate(cubes, question, setting.now);
    if (!expected.refusal || chance.odds(0.2)) return { question, expected };
  }
}
