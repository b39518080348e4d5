// Some dimensions are dates that stand for something else, so a filter that a date allows would mislead on them.
import { badInput } from "../../common/errors.ts";
import { atomsOf } from "../../common/logic.ts";
import { boundsOf, MICROSECONDS_PER_DAY } from "../../common/span.ts";
import type { Attribute } from "../../model/types.ts";
import type { Predicate } from "../filter/predicate.ts";
import { objectInput } from "../input.ts";

const RELATIVE: readonly string[] = ["last", "current", "toDate"];
const LONGER_THAN_A_DAY = /^\d{4}(-Q\d|-\d\d)?$/;

export function checkDayFilter({ name, dimension }: Attribute, input: unknown, predicate: Predicate): void {
  if (dimension.period) {
    const isVague = ([operator, operand]: [string, unknown]): boolean =>
      RELATIVE.includes(operator) || [operand].flat().some((text) => LONGER_THAN_A_DAY.test(String(text)));
    if (Object.entries(objectInput(input, name)).some(isVague))
      throw badInput(
        `A period of ${name} is named by its first day, which may lie in another year or month. Group by ${name} to see those days, and filter by one of them.`,
      );
  } else if (dimension.expressions[0]?.kind === "localDate") {
    const bounds = atomsOf(predicate).flatMap((test) => (test.test === "within" ? boundsOf(test.spans) : []));
    if (bounds.some((bound) => bound % MICROSECONDS_PER_DAY !== 0n))
      throw badInput(
        `${name} is a date in this cube, so its filter cannot cut a day. Use whole days, or ask the cube that has its times.`,
      );
  }
}
