// Makes a star of a snowflake. DuckDB keeps left joins in their order, so each of 5M lines would meet a track and then
// a genre. Here the tracks meet their genres first, and each line is joined once.
import { column, select } from "../../plan/build.ts";
import type { Expr, Join, Select, Table } from "../../plan/nodes.ts";
import { exprsWithin, withExprs, withOperands } from "../../plan/walk.ts";

interface Branch {
  readonly head: Join;
  readonly joins: Join[];
  readonly aliases: Set<string>;
}

function aliasesIn(exprs: readonly Expr[]): string[] {
  return exprs.flatMap(exprsWithin).flatMap((part) => (part.kind === "column" ? part.table.alias : []));
}

/** True if the expression is NULL whenever its one column is, as on a row that a left join adds. */
function isStrict(expr: Expr): boolean {
  return (
    expr.kind === "column" ||
    ((expr.kind === "cast" || expr.kind === "collated" || expr.kind === "grain") && isStrict(expr.of))
  );
}

function branchesOf(joins: readonly Join[]): Branch[] {
  const branches: Branch[] = [];
  for (const join of joins) {
    const isPlain = join.on.every(
      (test) => test.kind === "operation" && test.name === "equal" && test.args.every(isStrict),
    );
    const others = aliasesIn(join.on).filter((alias) => alias !== join.table.alias);
    const mayNest = join.kind === "left" && isPlain && others.length > 0;
    const own = mayNest ? branches.find(({ aliases }) => others.every((alias) => aliases.has(alias))) : undefined;
    own?.joins.push(join);
    own?.aliases.add(join.table.alias);
    if (!own) branches.push({ head: join, joins: [], aliases: new Set([join.table.alias]) });
  }
  return branches;
}

/** Rewrites a select's joins as a star. A period of a joined table's time is then computed once for each of that table's rows. */
export function asStar(rows: Select): Select {
  const { from, joins = [], where = [] } = rows;
  if (!from || joins.length === 0 || joins.some(({ isLateral }) => isLateral)) return rows;
  const tested = aliasesIn(where);
  // Where other tables thin the facts out, a join or a period is better left for the few facts that remain.
  const isThinned = ({ aliases }: Branch): boolean => tested.length > 0 && !tested.some((alias) => aliases.has(alias));
  const apart = ({ head, joins: own }: Branch): Branch[] =>
    [head, ...own].map((join) => ({ head: join, joins: [], aliases: new Set([join.table.alias]) }));
  const branches = branchesOf(joins)
    .flatMap((branch) => (isThinned(branch) ? apart(branch) : branch))
    .map((branch) => {
      const columns: Record<string, Expr> = {};
      const { head } = branch;
      const table: Table = {
        rows: select({ from: head.table, joins: branch.joins, columns }),
        alias: `${head.table.alias} branch`,
      };
      return { ...branch, columns, table };
    });
  const moved = (expr: Expr): Expr => {
    const [alias = ""] = expr.kind === "column" || (expr.kind === "grain" && isStrict(expr)) ? aliasesIn([expr]) : [];
    const branch = branches.find(({ aliases }) => aliases.has(alias));
    if (!branch || (expr.kind === "grain" && isThinned(branch))) return withOperands(expr, moved);
    const id = expr.kind === "column" ? `${alias} ${expr.id}` : `period ${Object.keys(branch.columns).length}`;
    branch.columns[id] = expr;
    return column(branch.table, id);
  };
  // A branch that is filtered goes first, so that the others are joined to fewer rows.
  const isEarly = ({ head, aliases }: Branch): boolean =>
    tested.some((alias) => aliases.has(alias)) &&
    aliasesIn(head.on).every((alias) => alias === from.alias || aliases.has(alias));
  const ordered = [...branches.filter(isEarly), ...branches.filter((branch) => !isEarly(branch))];
  return withExprs({ ...rows, joins: ordered.map(({ head, table }) => ({ ...head, table })) }, moved);
}
