// The ways in which the product can reach an answer: the settings that open each, and questions that suit it.
import { REWRITES } from "../../src/common/rewrites.ts";
import { lengthOf, nestsIn } from "../reference/calendar.ts";
import { keyNamed } from "../reference/keys.ts";
import { unitsOf } from "./filters.ts";
import { ROLLUPS } from "./saas/model.ts";
import { SETUP } from "./saas/tables.ts";

const MERGING = {
  billing: ["charges", "revenue", "units", "bytes", "weight", "score", "avgAmount", "lowest", "most", "perUnit"],
  support: ["tickets", "minutes", "avgMinutes"],
  customers: ["accountCount", "seats"],
  business: ["revenue", "tickets", "avgAmount", "minutes", "perTicket"],
};
const MOVING = {
  billing: ["fees", "frenchRevenue", "shareOfYear", "before", "lastYear", "lastThree", "running", "yearToDate"].concat([
    "revenueGrowth",
    "yearlyGrowth",
    "yearToDateGrowth",
    "payers",
  ]),
  support: ["ticketGrowth", "minutesToDate"],
};

/** Balances and filled averages read beyond their row's facts, where filters and keys meet them in the most ways. */
const READINGS = [
  "closingBalance",
  "openingBalance",
  "usageBalance",
  "tiedBalance",
  "avgBalance",
  "avgMonthly",
  "lastDay",
];

/** Mostly what one rollup can answer, and now and then what it must pass over: another zone, period or dimension. */
function nearRollup(chance, { withMoves }) {
  const all = Object.entries(ROLLUPS).flatMap(([cube, rollups]) => Object.values(rollups).map((one) => [cube, one]));
  const [cube, { dimensions, timeZone = "UTC" }] = chance.pick(all);
  const { dimension: time, unit } = keyNamed({ dimensions: {} }, dimensions.at(-1));
  const fiscalStart = { at: 2, due: 4 }[time];
  const units = unitsOf({ time: time === "due" ? "date" : "instant", fiscalStart });
  const coarser = units.filter((one) => nestsIn({ fiscalStart }, unit, one));
  const spanUnits = ["YEAR", "QUARTER", "MONTH", "DAY"].filter((one) => lengthOf(one) >= lengthOf(unit));
  return {
    cube,
    time,
    dimensions: [...dimensions.slice(0, -1), ...(chance.odds(0.1) ? ["country"] : [])],
    metrics: [...MERGING[cube], ...(withMoves ? MOVING[cube] : [])],
    units: chance.odds(0.75) ? coarser : units,
    spanUnits: chance.odds(0.75) ? spanUnits : undefined,
    timeZone: chance.odds(0.85) ? timeZone : undefined,
    segments: chance.odds(0.3),
  };
}

function merging(chance) {
  const cube = chance.pick(["billing", "billing", "billing", "support", "customers", "business"]);
  return { cube, metrics: MERGING[cube] };
}

const rolledUp = { model: { rollups: ROLLUPS }, focus: (chance) => nearRollup(chance, { withMoves: true }) };

const mirrored = { settings: { mirror: "always", cacheBytes: 1 } };

/** A bare "_running" would also match a column of the metric `running`. */
export const REWRITE_MARKS = ["_before_joins", "_later_periods", "_merged", "as _running"];

/** `marks` are text in the SQL that shows that a faster route was taken. */
export const ROUTES = {
  plain: { settings: { disabledRewrites: Object.keys(REWRITES) }, marks: REWRITE_MARKS },
  rewritten: {
    settings: { aggregateFirst: "always" },
    marks: REWRITE_MARKS,
    focus: (chance) => (chance.odds(0.5) ? merging(chance) : {}),
  },
  readings: { focus: () => ({ cube: "billing", time: "at", metrics: READINGS }) },
  distributed: { settings: { distributed: true } },
  cached: { model: { cache: { seconds: 3600 } }, asksTwice: true, focus: () => ({ noPivots: true }) },
  dataset: { focus: (chance) => ({ ...merging(chance), isDataset: true }) },
  mirror: mirrored,
  // Its parents' columns are denormalised onto their facts, too.
  mirrorIcu: {
    settings: { ...mirrored.settings, aggregateFirst: "always" },
    setup: SETUP.replaceAll(" text", ' text collate "en-x-icu"'),
  },
  rollups: rolledUp,
  written: { ...rolledUp, writes: true, focus: (chance) => ({ ...rolledUp.focus(chance), isSimple: true }) },
  writtenLarge: {
    ...rolledUp,
    writes: true,
    mayBeOld: true,
    settings: { rollupCheckRows: 0 },
    focus: (chance) => ({ ...nearRollup(chance, { withMoves: false }), isSimple: true }),
  },
};
