// Calls each column of a plan after what it holds: `genre` and `revenue`, where the plan says "key#0" and "state#0".
import { assertDefined } from "../../common/errors.ts";
import { claimFree, sqlStem } from "../../common/names.ts";
import { roleOf } from "../../plan/column-ids.ts";
import type { Expr, Operation, RelationNode } from "../../plan/nodes.ts";

/** The operations whose result is still the thing that one of their operands holds, with that operand's place. */
const NAMING_OPERAND: Readonly<Partial<Record<Operation, number>>> = {
  coalesce: 0,
  case: 1,
  inZone: 0,
  parsedJson: 0,
  sum: 0,
  min: 0,
  max: 0,
  anyTrue: 0,
};

export class ColumnNames {
  readonly #steps: Map<string, RelationNode> = new Map();
  readonly #known: WeakMap<RelationNode, ReadonlyMap<string, string>> = new WeakMap();

  /** Makes a step of a `with` known to the later steps that read it by name. */
  addStep(name: string, rows: RelationNode): void {
    this.#steps.set(name, rows);
  }

  of(rows: RelationNode, id: string): string {
    if (!roleOf(id)) return id;
    if (rows.kind === "set") return this.of(assertDefined(rows.operands[0], "an operand"), id);
    const step = rows.kind === "table" && rows.name.startsWith("_") ? this.#steps.get(rows.name) : undefined;
    if (step) return this.of(step, id);
    const names = this.#known.get(rows) ?? this.#choose(rows);
    this.#known.set(rows, names);
    return names.get(id) ?? id;
  }

  #choose(rows: RelationNode): Map<string, string> {
    const listed = rows.kind === "list" ? rows.columns.map(({ id }): [string, undefined] => [id, undefined]) : [];
    const columns = rows.kind === "select" ? Object.entries(rows.columns) : listed;
    const taken = new Set(columns.map(([id]) => id));
    const names = new Map<string, string>();
    for (const [id, expr] of columns) {
      const role = roleOf(id);
      if (!role) continue;
      const name = sqlStem((expr && this.#describe(expr)) ?? role);
      // The column that orders by `revenue` stands beside it, as `revenue_sort`.
      names.set(id, claimFree(taken, taken.has(name) && name !== role ? `${name}_${role}` : name));
    }
    return names;
  }

  #describe(expr: Expr): string | undefined {
    if (expr.kind === "labelled") return expr.label;
    if (expr.kind === "column") return this.of(expr.table.rows, expr.id);
    if (expr.kind === "cast" || expr.kind === "collated" || expr.kind === "window" || expr.kind === "shift")
      return this.#describe(expr.of);
    const operand = expr.kind === "operation" ? expr.args[NAMING_OPERAND[expr.name] ?? -1] : undefined;
    return operand && this.#describe(operand);
  }
}
