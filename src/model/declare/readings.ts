// Metrics of readings, such as stock levels, which add up across things but not across time.

import { assertDefined, ModelError } from "../../common/errors.ts";
import { identityOf, sumType } from "../build/build-aggregate.ts";
import { routesOf, toExpression, toExpressions } from "../expression.ts";
import { isToMany } from "../route.ts";
import type { Entity, Expression } from "../types.ts";
import type { Kind, TypeName } from "../value-type.ts";
import {
  type AggregateDeclaration,
  type AggregateOptions,
  declareAggregate,
  type InputKind,
  type SumKind,
} from "./aggregates.ts";
import { DESCRIPTION_OPTIONS, type Description } from "./described.ts";
import { declareMetric } from "./metric.ts";
import { moved } from "./moves.ts";
import type { EntityPath } from "./path.ts";
import type { Input } from "./path-types.ts";
import type { Validator } from "./validators.ts";
import { choiceOf, either, FILTER, INPUT, listOf, RECORD_PATH, required, TEXT, type Validators } from "./validators.ts";

export interface SemiAdditiveOptions<T extends TypeName> extends Omit<AggregateOptions<T>, "per"> {
  /** The time of each reading. */
  readonly over: Input;
  /** What each reading is of, such as an account, or a list such as a product and a shelf. Each gives its own last reading. */
  readonly of: Input | EntityPath | readonly (Input | EntityPath)[];
  readonly take?: "first" | "last";
  /** Of a thing's readings that share its last time, "one" takes that with the highest key, and "sum" adds them up. "one" unless stated. */
  readonly ties?: "one" | "sum";
}

export interface BalanceOptions<T extends TypeName> extends Omit<SemiAdditiveOptions<T>, "over" | "take" | "ties"> {
  /** The time dimension of the readings. */
  readonly along: string;
  /** "closing" unless stated. */
  readonly take?: "opening" | "closing";
}

type ReadingOptions = Omit<SemiAdditiveOptions<TypeName>, "over">;

const THING: Validator = either(RECORD_PATH, INPUT);
const READING_OPTIONS: Validators<Omit<ReadingOptions, "take" | "ties">> = {
  ...DESCRIPTION_OPTIONS,
  type: TEXT,
  where: FILTER,
  of: required(either(THING, listOf(THING, "a list of those"))),
};
const SEMI_ADDITIVE_OPTIONS: Validators<SemiAdditiveOptions<TypeName>> = {
  ...READING_OPTIONS,
  over: required(INPUT),
  take: choiceOf(["first", "last"]),
  ties: choiceOf(["one", "sum"]),
};
const BALANCE_OPTIONS: Validators<BalanceOptions<TypeName>> = {
  ...READING_OPTIONS,
  along: required(TEXT),
  take: choiceOf(["opening", "closing"]),
};

function sumOfReadings<K extends Kind>(
  input: Input,
  options: ReadingOptions,
  timeOf: (root: Entity) => Expression,
  validators: Validators<Description>,
): AggregateDeclaration<K> {
  return declareAggregate(
    options,
    (root, aggregate) => {
      const value = toExpression(root, input, options.type, "decimal");
      const per = [options.of].flat().flatMap((part) => toExpressions(root, part));
      if (per.length === 0 && Array.isArray(options.of))
        throw new ModelError('"of" is an empty list. Name what each reading is of, such as an account.');
      const snapshot = { time: timeOf(root), per, take: options.take ?? "last", sumsTies: options.ties === "sum" };
      if (identityOf(root, [value]).length > 0 || [snapshot.time, ...snapshot.per].flatMap(routesOf).some(isToMany)) {
        throw new ModelError(
          `A semi-additive value must be on the facts. Declare it in a cube on the table that holds it.`,
        );
      }
      return aggregate({ fn: "sum", type: sumType(value), inputs: [value], snapshot });
    },
    validators,
  );
}

/**
 * Sums across things, but takes each one's last reading over time. Of readings that share that time, only the one with
 * the highest key counts, unless `ties` is "sum".
 *
 * @example
 * stock: semiAdditive(reading.stock, { of: reading.shelf, over: reading.day })
 */
export function semiAdditive<I extends Input, T extends TypeName = never>(
  input: I,
  options: SemiAdditiveOptions<T>,
): AggregateDeclaration<SumKind<InputKind<I, NoInfer<T>>>> {
  return sumOfReadings(input, options, (root) => toExpression(root, options.over), SEMI_ADDITIVE_OPTIONS);
}

/**
 * Sums each thing's latest reading as of the row's end, or its start, however long ago that reading was made.
 * A query's other dimensions and filters apply to that reading, so an account counts only in its latest plan.
 *
 * @example
 * closing: balance(reading.amount, { of: reading.account, along: "day" })
 */
export function balance<I extends Input, T extends TypeName = never>(
  input: I,
  options: BalanceOptions<T>,
): AggregateDeclaration<SumKind<InputKind<I, NoInfer<T>>>> {
  return declareMetric(
    options ?? {},
    ({ facts, formulaOf }) => {
      const { along, take, of, type, where } = options;
      const { time, expressions } = facts().dimensionNamed(along);
      if (!time) throw new ModelError(`"along" must name a time dimension, and ${along} is not one.`);
      const latest = sumOfReadings(
        input,
        { of, type, where },
        () => assertDefined(expressions[0], "a time"),
        READING_OPTIONS,
      );
      return formulaOf(
        moved(latest, { kind: "cumulative", since: "EVER", isBalance: true, isOpening: take === "opening", along }),
      );
    },
    BALANCE_OPTIONS,
  );
}
