import type { Cte, RelationNode } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { Groupings } from "./groupings.ts";

/** The named steps of one cube's query: its scans, and then the others in the order in which they read each other. */
export class CubeSteps {
  readonly planning: PlanContext;
  readonly groupings: Groupings;
  readonly #steps: { readonly name: string; rows(): RelationNode }[] = [];

  constructor(planning: PlanContext) {
    this.planning = planning;
    this.groupings = new Groupings(planning);
  }

  /** Gives the step's name. */
  add(hint: string, rows: RelationNode): string {
    return this.reserve(hint, () => rows);
  }

  /** For rows that are only known once every metric has been read. */
  reserve(hint: string, rows: () => RelationNode): string {
    const name = this.planning.name(hint);
    this.#steps.push({ name, rows });
    return name;
  }

  named(): Cte[] {
    const later = this.#steps.map(({ name, rows }) => ({ name, rows: rows() }));
    return [...this.groupings.named(), ...later];
  }
}
