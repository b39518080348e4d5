// Refuses mistakes in an agent's filter that the engine would answer with no rows, or refuse in GraphQL's terms.

import { badInput } from "../common/errors.ts";
import { holdsTimes, type StatedTests } from "../common/report/stated-filter.ts";
import type { DimensionMeta } from "../inspect/meta.ts";

export const PART_RANGES: Readonly<Record<string, readonly [first: number, last: number, text: string] | undefined>> = {
  DAY_OF_WEEK: [1, 7, "from 1 (Monday) to 7 (Sunday)"],
  MONTH_OF_YEAR: [1, 12, "from 1 (January) to 12"],
  HOUR_OF_DAY: [0, 23, "from 0 to 23"],
  QUARTER_OF_YEAR: [1, 4, "from 1 to 4"],
  WEEK_OF_YEAR: [1, 53, "from 1 to 53, in ISO weeks"],
  DAY_OF_MONTH: [1, 31, "from 1 to 31"],
  DAY_OF_YEAR: [1, 366, "from 1 to 366"],
};

function testsFor(dimension: DimensionMeta): readonly string[] {
  const { type, entity } = dimension;
  if (entity || type === "text") return ["in", "notIn", "contains"];
  if (holdsTimes(dimension)) return ["from", "to", "last", "toDate", "in", "notIn"];
  return ["integer", "safeInt", "bigint", "decimal", "float", "time", "interval"].includes(type)
    ? ["from", "to", "in", "notIn"]
    : ["in", "notIn"];
}

function isAfter(from: string | number, to: string | number, dimension: DimensionMeta): boolean {
  return holdsTimes(dimension)
    ? String(from).slice(0, Math.min(10, String(to).length)) > String(to)
    : Number(from) > Number(to);
}

export function checkStatedTests(dimension: DimensionMeta, tests: StatedTests): void {
  const { name, grain } = dimension;
  const allowed = testsFor(dimension);
  const stray = Object.keys(tests).find((test) => !allowed.includes(test));
  if (stray)
    throw badInput(`${name} does not take ${stray}. Use ${allowed.slice(0, -1).join(", ")} or ${allowed.at(-1)}.`);
  const values = [tests.in, tests.notIn, tests.from, tests.to]
    .flat(2)
    .filter((value) => value !== undefined && value !== null);
  if (values.some((value) => typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER))
    throw badInput(`A value of ${name} is too long for a JSON number, and has been rounded. Send it as text.`);
  const [first = 0, last = 0, range] = PART_RANGES[grain ?? ""] ?? [];
  if (range && values.some((value) => !(Number(value) >= first && Number(value) <= last)))
    throw badInput(`${name} is a number ${range}. Use one of those.`);
  if (tests.from !== undefined && tests.to !== undefined && isAfter(tests.from, tests.to, dimension))
    throw badInput(`The filter on ${name} matches nothing, since its from is after its to. Swap them.`);
}
