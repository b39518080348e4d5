// The model's own SQL, read by PostgreSQL's parser: whether it depends on its inputs alone, and what it says.

import { sql } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import type { Node, ParseResult } from "libpg-query";
import { LRUCache } from "lru-cache";
import { mapTemplate, referencesOf } from "../../model/drizzle/template.ts";
import type { Template } from "../../model/types.ts";
import type { Expr } from "../../plan/nodes.ts";
import type { PureRoutine } from "../../postgres/replication/server.ts";
import { templateSql } from "../../postgres/sql/fragments.ts";
import { MirrorRefusal } from "../refusal.ts";
import { exprOfSyntax, INPUTS, namesOfNodes } from "./model-syntax.ts";

export type SqlParser = (text: string) => ParseResult;

/** What one piece of SQL calls on, beside its inputs. */
interface ParsedSql {
  readonly tree?: Node;
  readonly routines: readonly string[];
  /** The SQL reads no table, clock or setting. */
  readonly isSelfContained: boolean;
}

/** Every other kind of node may read something that the mirror knows nothing of. */
const SELF_CONTAINED_NODES: ReadonlySet<string> = new Set(
  `A_ArrayExpr A_Const A_Expr A_Indices A_Indirection BoolExpr BooleanTest CaseExpr CaseWhen CoalesceExpr CollateClause
  ColumnRef FuncCall Integer List MinMaxExpr NamedArgExpr NullTest ParamRef SortBy String TypeCast`.split(/\s+/),
);
/** As a date or a time, each of these words reads the clock. */
const CLOCK_WORDS = /^\s*(now|today|tomorrow|yesterday)\b/i;

function isNode(value: unknown): value is Node {
  return typeof value === "object" && value !== null && /^[A-Z]/.test(Object.keys(value)[0] ?? "");
}

function nodesIn(value: unknown): Node[] {
  if (typeof value !== "object" || value === null) return [];
  return [...(isNode(value) ? [value] : []), ...Object.values(value).flatMap(nodesIn)];
}

function isSelfContained(node: Node): boolean {
  if ("ColumnRef" in node) return namesOfNodes(node.ColumnRef.fields)[0] === INPUTS;
  if ("A_Const" in node) return !CLOCK_WORDS.test(node.A_Const.sval?.sval ?? "");
  if ("TypeCast" in node) return !/^reg/.test(namesOfNodes(node.TypeCast.typeName?.names).at(-1) ?? "");
  return SELF_CONTAINED_NODES.has(Object.keys(node)[0] ?? "");
}

function routineOf(node: Node): string[] {
  if ("FuncCall" in node) return namesOfNodes(node.FuncCall.funcname).slice(-1);
  return "A_Expr" in node && !node.A_Expr.kind?.includes("BETWEEN") ? namesOfNodes(node.A_Expr.name).slice(-1) : [];
}

export class ModelSql {
  readonly #parse: SqlParser;
  readonly #pureRoutines: ReadonlyMap<string, PureRoutine>;
  readonly #parsedByText: LRUCache<string, ParsedSql> = new LRUCache({ max: 2000 });

  constructor(parse: SqlParser, pureRoutines: ReadonlyMap<string, PureRoutine>) {
    this.#parse = parse;
    this.#pureRoutines = pureRoutines;
  }

  /** Refuses SQL whose result can change while no table of the plan does. */
  checkPure(template: Template<unknown>): void {
    const { isSelfContained, routines, parameters } = this.#read(template);
    if (!isSelfContained || parameters.some((parameter) => CLOCK_WORDS.test(String(parameter))))
      throw new MirrorRefusal(
        "the model's own SQL has a subquery, reads the clock, or names a column without its path",
      );
    if (routines.some((name) => !this.#pureRoutines.has(name)))
      throw new MirrorRefusal("the model's own SQL calls a function that is not immutable, or that gives several rows");
  }

  /** False if the SQL aggregates or has a window, and so depends on other rows than its own. */
  isScalar(template: Template<unknown>): boolean {
    return this.#read(template).routines.every((name) => this.#pureRoutines.get(name)?.isScalar);
  }

  isReplaceable(template: Template<unknown>): boolean {
    return this.#read(template).routines.some((name) => this.#pureRoutines.get(name)?.isReplaceable);
  }

  /** The SQL as the plan's own expressions. Throws `NoNativeForm` if any part of it has no such expression. */
  exprOf(template: Template<Expr>): Expr {
    const { tree, parameters } = this.#read(template);
    return exprOfSyntax(tree, { inputs: referencesOf(template), parameters });
  }

  #read(template: Template<unknown>): ParsedSql & { readonly parameters: readonly unknown[] } {
    let count = 0;
    const written = templateSql(mapTemplate(template, () => sql.raw(`${INPUTS}."${count++}"`)));
    const { sql: text, params: parameters } = new PgDialect().sqlToQuery(written);
    const parsed = this.#parsedByText.get(text) ?? this.#parsed(text);
    this.#parsedByText.set(text, parsed);
    return { ...parsed, parameters };
  }

  #parsed(text: string): ParsedSql {
    try {
      const statement = this.#parse(`select (${text}\n)`).stmts?.[0]?.stmt;
      const [target, ...others] = (statement && "SelectStmt" in statement && statement.SelectStmt.targetList) || [];
      const tree = target && "ResTarget" in target && others.length === 0 ? target.ResTarget.val : undefined;
      const nodes = nodesIn(tree);
      const routines = nodes.flatMap(routineOf);
      return { tree, routines, isSelfContained: tree !== undefined && nodes.every(isSelfContained) };
    } catch {
      // PostgreSQL will say what is wrong with it.
      return { routines: [], isSelfContained: false };
    }
  }
}
