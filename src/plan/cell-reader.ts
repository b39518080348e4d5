import { present } from "../model/errors.ts";
import { isMergeable } from "../model/rollup.ts";
import { mapTemplate, referencesOf } from "../model/template.ts";
import type { Aggregate } from "../model/types.ts";
import { isNumeric, typeNamed } from "../model/value-type.ts";
import { type Cell, keysIn } from "../query/cell.ts";
import { type Condition, signatureOf, tested } from "../query/condition.ts";
import type { Key } from "../query/key.ts";
import { ALWAYS, allOf, negated } from "../query/logic.ts";
import type { Measure } from "../query/measure.ts";
import { IS_NULL } from "../query/predicate.ts";
import { cast, column, exactly, numbered, op, same, select, value } from "./build.ts";
import type { GroupedFacts } from "./group-keys.ts";
import { type Grouping, type Groupings, grainId, groupedId, slotIn } from "./groupings.ts";
import { guarded } from "./guards.ts";
import type { Expr, Join, Named, Select, Table } from "./nodes.ts";
import type { Planner } from "./planner.ts";
import { runningStates } from "./running-states.ts";
import { finished } from "./slots.ts";
import { stagedStates } from "./staged-states.ts";
import { stepped } from "./time-steps.ts";

export type Reading = Measure & { kind: "aggregate" };

export function readingsOf(measure: Measure): Reading[] {
  if (measure.kind === "arithmetic") return [measure.left, measure.right].flatMap(readingsOf);
  if (measure.kind === "sql") return referencesOf(measure.template).flatMap(readingsOf);
  if (measure.kind === "script") return [...measure.inputs.values()].flatMap(readingsOf);
  return measure.kind === "aggregate" ? [measure] : [];
}

/** Named rows with one row per cell, and the keys as columns `k0`, `k1` and so on. */
export interface Spine {
  readonly name: string;
  readonly keys: readonly Key[];
}

/** A fact with no related row must not count as one row of NULLs. */
function relatedRowExists({ fn, inputs, identity }: Aggregate): Condition {
  const key = identity.at(-1);
  const nullsVanish = fn !== "custom" && inputs.every(({ kind }) => kind === "column");
  return !key || nullsVanish ? ALWAYS : tested({ expression: key }, negated(IS_NULL));
}

/** The facts that a reading groups, and what narrows it alone. */
export function scanOf(
  { facts, cell, aggregate }: Reading,
  parents: GroupedFacts["wanted"],
): { grouped: GroupedFacts; narrow: Condition } {
  const narrow = allOf([cell.narrow, relatedRowExists(aggregate)]);
  const isFixed = (id: string): boolean =>
    cell.window?.axis.id !== id && cell.keys.some(({ key, steps }) => key.id === id && steps.length === 0);
  const grouped = {
    facts,
    keys: keysIn(cell),
    filter: cell.filter,
    wanted: new Map([...parents].filter(([id]) => isFixed(id))),
  };
  // These cannot take a filter of their own, so theirs narrows the whole scan.
  const isWhole = aggregate.fn === "custom" || aggregate.snapshot !== undefined;
  return isWhole
    ? { grouped: { ...grouped, filter: allOf([cell.filter, narrow]) }, narrow: ALWAYS }
    : { grouped, narrow };
}

/** Reads metrics for the rows of a spine, by joining each to the group that its cell means. */
export class CellReader {
  readonly from: Table;
  readonly joins: Join[] = [];
  readonly #planner: Planner;
  readonly #groupings: Groupings;
  readonly #spine: Spine;
  readonly #parents: GroupedFacts["wanted"];
  readonly #attached: Map<string, Table> = new Map();
  readonly #windows: Map<string, Grouping & { readonly cell: Cell }> = new Map();

  constructor(planner: Planner, groupings: Groupings, spine: Spine, parents: GroupedFacts["wanted"]) {
    this.#planner = planner;
    this.#groupings = groupings;
    this.#spine = spine;
    this.#parents = parents;
    this.from = planner.use(spine.name);
  }

  key({ id }: Key, table: Table = this.from): Expr {
    return column(table, `k${this.#spine.keys.findIndex((key) => key.id === id)}`);
  }

  read(measure: Measure): Expr {
    switch (measure.kind) {
      case "aggregate":
        return this.#aggregate(measure);
      case "constant":
        return value(measure.value === null ? null : String(measure.value), measure.type);
      case "sql":
        return {
          kind: "custom",
          ...guarded(
            this.#planner,
            // A sum is a bigint from the facts and a numeric once merged, and those divide differently.
            mapTemplate(measure.template, (part) =>
              isNumeric(part.type) && part.type.kind !== "float" ? exactly(this.read(part)) : this.read(part),
            ),
          ),
        };
      case "arithmetic": {
        const operands = [measure.left, measure.right];
        const isFloat = operands.some(({ type }) => type.kind === "float");
        const [left, right] = operands.map((part) =>
          isFloat ? cast(this.read(part), typeNamed("float")) : exactly(this.read(part)),
        );
        const result = op(measure.operator, present(left, "an operand"), present(right, "an operand"));
        return measure.type.kind === "float" && !isFloat ? cast(result, measure.type) : result;
      }
      case "script":
        throw new Error("A TypeScript formula reached the plan.");
    }
  }

  /** The rows for trailing and cumulative metrics, which come after the spine since they depend on it. */
  named(): Named[] {
    return [...this.#windows.values()].map((grouping) => ({ name: grouping.name, rows: this.#windowRows(grouping) }));
  }

  #aggregate(reading: Reading): Expr {
    const { aggregate, cell } = reading;
    const { grouped, narrow } = scanOf(reading, this.#parents);
    const grouping = cell.window ? this.#windowed(grouped, reading) : this.#groupings.of(grouped, aggregate);
    return finished(aggregate, column(this.#attach(grouping, cell), slotIn(grouping, aggregate, narrow).name));
  }

  #windowed(grouped: GroupedFacts, { aggregate, cell }: Reading): Grouping {
    const finer = isMergeable(aggregate) ? this.#groupings.of(grouped, aggregate) : undefined;
    const id = signatureOf([finer?.name ?? groupedId(grouped) + grainId(aggregate), cell.keys, cell.window]);
    const grouping = this.#windows.get(id) ?? { name: this.#planner.name("windows"), grouped, slots: [], finer, cell };
    this.#windows.set(id, grouping);
    return grouping;
  }

  #windowRows({ grouped, slots, finer, cell }: Grouping & { readonly cell: Cell }): Select {
    const planner = this.#planner;
    const window = present(cell.window, "a window");
    const from = planner.use(this.#spine.name);
    const targets = cell.keys.map((entry) => stepped(this.key(entry.from, from), entry));
    if (finer) {
      const cells = select({ from, columns: numbered("k", targets), distinct: true });
      return runningStates(planner, planner.use(finer.name), cells, { keys: grouped.keys, window, slots });
    }
    planner.sources.add("facts");
    const target = present(targets[grouped.keys.findIndex((key) => key.id === window.axis.id)], "an axis");
    return stagedStates(planner, grouped, slots, {
      window,
      periods: select({ from, columns: { target }, distinct: true }),
    });
  }

  #attach({ name }: Grouping, cell: Cell): Table {
    if (name === this.#spine.name && cell.keys.every(({ steps }) => steps.length === 0)) return this.from;
    const id = name + signatureOf(cell.keys);
    const known = this.#attached.get(id);
    if (known) return known;
    const table = this.#planner.use(name);
    const on = cell.keys.map((entry, index) => {
      const [theirs, ours] = [column(table, `k${index}`), stepped(this.key(entry.from), entry)];
      // A period that does not exist is NULL, and must not meet the facts that have no time.
      return entry.steps.length > 0 ? op("equal", theirs, ours) : same(theirs, ours, entry.key.type);
    });
    this.joins.push({ kind: "left", table, on });
    this.#attached.set(id, table);
    return table;
  }
}
