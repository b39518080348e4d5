import { claimFree, sqlStem } from "../common/names.ts";
import type { Model } from "../model/types.ts";

const tableNames: WeakMap<Model, readonly string[]> = new WeakMap();

/** The model's tables that a step of the same name would hide. */
function namesAtRisk(model: Model): readonly string[] {
  const known =
    tableNames.get(model) ??
    [...model.entities.values()].flatMap(({ source }) =>
      source.kind === "table" && source.name.startsWith("_") ? [source.name] : [],
    );
  tableNames.set(model, known);
  return known;
}

/** Gives each step and table of one statement a name of its own: `_sales_by_genre`, `_track`, `_track_2`. */
export class StepNames {
  readonly #taken: Set<string>;
  readonly #usedAsAlias: Set<string> = new Set();

  constructor(model: Model) {
    this.#taken = new Set(namesAtRisk(model));
  }

  /** It starts with an underscore, so that an alias in the model's own SQL does not capture it. */
  fresh(hint: string): string {
    return claimFree(this.#taken, `_${sqlStem(hint)}`);
  }

  /** The first use of a step goes by the step's own name. */
  aliasFor(step: string): string {
    if (this.#usedAsAlias.has(step)) return this.fresh(step);
    this.#usedAsAlias.add(step);
    return step;
  }
}
