// Goes through the parts of a plan.
import { mapTemplate, referencesOf } from "../model/drizzle/template.ts";
import type { Expr, RelationNode, Select } from "./nodes.ts";

/** The expression with each of its own operands changed. Rows inside it stay as they are. */
export function withOperands(expr: Expr, change: (operand: Expr) => Expr): Expr {
  switch (expr.kind) {
    case "operation":
      return { ...expr, args: expr.args.map(change) };
    case "age":
      return { ...expr, of: change(expr.of), since: change(expr.since) };
    case "coveredEnd":
    case "periods":
      return { ...expr, from: change(expr.from), to: change(expr.to) };
    case "custom":
      return { ...expr, template: mapTemplate(expr.template, change) };
    case "aggregate":
      return { ...expr, inputs: expr.inputs.map(change), filter: expr.filter && change(expr.filter) };
    case "window": {
      const { partition, order } = expr.window;
      const ordered = order?.map((term) => ({ ...term, by: change(term.by) }));
      return {
        ...expr,
        of: change(expr.of),
        window: { ...expr.window, partition: partition.map(change), order: ordered },
      };
    }
    case "semiJoin":
      return { ...expr, values: expr.values.map(change) };
    default:
      return "of" in expr ? { ...expr, of: change(expr.of) } : expr;
  }
}

/** The expression and all that it is computed from, outside any rows of its own. */
export function exprsWithin(expr: Expr): Expr[] {
  const found = [expr];
  const add = (operand: Expr): Expr => {
    found.push(operand);
    return operand;
  };
  for (const next of found) withOperands(next, add);
  return found;
}

export function unlabelled(expr: Expr): Expr {
  return expr.kind === "labelled" ? unlabelled(expr.of) : expr;
}

/** What decides a select's rows and their order: everything but its columns. */
export function decidingExprs({ distinct, joins = [], where = [], orderBy = [] }: Select): Expr[] {
  return [
    ...(typeof distinct === "object" ? distinct : []),
    ...joins.flatMap(({ on }) => on),
    ...where,
    ...orderBy.map(({ by }) => by),
  ];
}

/** The select with each of its own expressions changed. */
export function withExprs(rows: Select, change: (expr: Expr) => Expr): Select {
  const { columns, joins, where, distinct, orderBy } = rows;
  return {
    ...rows,
    columns: Object.fromEntries(Object.entries(columns).map(([id, expr]) => [id, change(expr)])),
    joins: joins?.map((join) => ({ ...join, on: join.on.map(change) })),
    where: where?.map(change),
    distinct: typeof distinct === "object" ? distinct.map(change) : distinct,
    orderBy: orderBy?.map((term) => ({ ...term, by: change(term.by) })),
  };
}

/** Every expression of these rows themselves, at any depth. */
export function exprsOfRows(rows: RelationNode): Expr[] {
  if (rows.kind === "custom") return referencesOf(rows.template).flatMap(exprsWithin);
  return rows.kind === "select" ? [...Object.values(rows.columns), ...decidingExprs(rows)].flatMap(exprsWithin) : [];
}

function rowsOfExpr(expr: Expr): RelationNode[] {
  if (expr.kind === "withinLimit") return [expr.rows.rows];
  return expr.kind === "semiJoin" || expr.kind === "collect" ? [expr.rows] : [];
}

const AGGREGATING: readonly string[] = ["countRows", "sum", "min", "max", "anyTrue"];

export function isAggregation(expr: Expr): boolean {
  return expr.kind === "aggregate" || (expr.kind === "operation" && AGGREGATING.includes(expr.name));
}

/** One plan's rows, with each name of a step replaced by the rows that it names. */
export class PlanGraph {
  readonly root: Select;
  /** All the rows that the root reads, and the root. */
  readonly all: ReadonlySet<RelationNode>;
  readonly #steps: Map<string, RelationNode> = new Map();
  readonly #inputs: Map<RelationNode, readonly RelationNode[]> = new Map();

  constructor(root: Select) {
    this.root = root;
    this.all = this.reachedFrom([root]);
  }

  resolved(rows: RelationNode): RelationNode {
    return (rows.kind === "table" && rows.schema === undefined && this.#steps.get(rows.name)) || rows;
  }

  isStep(rows: RelationNode): boolean {
    return [...this.#steps.values()].includes(rows);
  }

  readsTables(rows: RelationNode): boolean {
    return [...this.reachedFrom([rows])].some(({ kind }) => kind === "table");
  }

  /** The rows that these read directly. */
  inputsOf(rows: RelationNode): readonly RelationNode[] {
    const known = this.#inputs.get(rows);
    if (known) return known;
    const own = rows.kind === "select" ? rows : undefined;
    for (const step of own?.with ?? []) this.#steps.set(step.name, step.rows);
    const tables = [...(own?.from ? [own.from] : []), ...(own?.joins ?? []).map(({ table }) => table)];
    const inputs = [
      ...tables.map((table) => table.rows),
      ...(rows.kind === "set" ? rows.operands : []),
      ...exprsOfRows(rows).flatMap(rowsOfExpr),
    ].map((input) => this.resolved(input));
    this.#inputs.set(rows, inputs);
    return inputs;
  }

  reachedFrom(starts: Iterable<RelationNode>): Set<RelationNode> {
    const reached = new Set(starts);
    for (const rows of reached) for (const input of this.inputsOf(rows)) reached.add(input);
    return reached;
  }
}
