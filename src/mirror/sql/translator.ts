// Writes a plan's rows in DuckDB's SQL, or refuses them.

import { assertDefined } from "../../common/errors.ts";
import type { Rewrite } from "../../common/rewrites.ts";
import { isEnabled } from "../../common/rewrites.ts";
import type { ListColumn, RelationNode, Select } from "../../plan/nodes.ts";
import { type PlanGraph, unlabelled } from "../../plan/walk.ts";
import { MirrorRefusal, orRefusal } from "../refusal.ts";
import { constant, sourceTypeNamed } from "./constants.ts";
import { BIGINT, type DuckType, duckType, opaqueType, storageOf } from "./duck-type.ts";
import { withEliminatedJoins } from "./join-elimination.ts";
import { type LookupAnswer, textRows } from "./lookups.ts";
import {
  type DuckColumn,
  type DuckRelation,
  type MirrorCatalogue,
  readColumn,
  SelectList,
  type StagedColumn,
  type Translation,
} from "./relation.ts";
import { SelectScope } from "./select-scope.ts";
import { stagedAggregate } from "./staged-aggregates.ts";
import { asStar } from "./star-joins.ts";
import { fromText } from "./stored-text.ts";
import { commonType, equatable, type Term, widened } from "./term.ts";

/** The rewrites that run, in this order, on each select that reads records. */
const PASSES: readonly (readonly [
  Rewrite,
  (select: Select, graph: PlanGraph, catalogue: MirrorCatalogue) => Select,
])[] = [
  ["eliminateMirrorJoins", withEliminatedJoins],
  ["starJoins", asStar],
];

function groupedBy(count: number): string {
  return count > 0 ? ` group by ${Array.from({ length: count }, (_, index) => index + 1).join(", ")}` : "";
}

export class Translator implements Translation {
  readonly catalogue: MirrorCatalogue;
  readonly hasHll: boolean;
  readonly #graph: PlanGraph;
  readonly #required: Set<RelationNode>;
  readonly #answers: readonly LookupAnswer[];
  readonly #relations: Map<RelationNode, DuckRelation | MirrorRefusal> = new Map();
  readonly #steps: string[] = [];
  #aliases = 0;
  #lookups = 0;

  /** Only the `required` rows may use lookups. `answers` are those of the first lookups, in their order. */
  constructor(
    { catalogue, hasHll }: Pick<Translation, "catalogue" | "hasHll">,
    graph: PlanGraph,
    required: ReadonlySet<RelationNode>,
    answers: readonly LookupAnswer[],
  ) {
    this.catalogue = catalogue;
    this.hasHll = hasHll;
    this.#graph = graph;
    this.#required = new Set(required);
    this.#answers = answers;
  }

  alias(): string {
    return `t${this.#aliases++}`;
  }

  steps(): string {
    return this.#steps.length > 0 ? `with ${this.#steps.join(",\n")}\n` : "";
  }

  nextAnswer(): LookupAnswer | undefined {
    return this.#answers[this.#lookups++];
  }

  relation(given: RelationNode): DuckRelation {
    const rows = this.#graph.resolved(given);
    const known = this.#relations.get(rows) ?? this.#translated(rows);
    this.#relations.set(rows, known);
    if (known instanceof MirrorRefusal) throw known;
    return known;
  }

  #translated(rows: RelationNode): DuckRelation | MirrorRefusal {
    const relation = orRefusal(() => this.#written(rows));
    // A `NoNativeForm` becomes a plain refusal, since a lookup in the outer select cannot replace a whole relation.
    if (relation instanceof MirrorRefusal) return new MirrorRefusal(relation.message);
    if (!this.#graph.isStep(rows)) return relation;
    const name = this.alias();
    this.#steps.push(`${name} as ${relation.sql}`);
    return { ...relation, sql: name };
  }

  #written(rows: RelationNode): DuckRelation {
    switch (rows.kind) {
      case "table":
        return this.catalogue.table(rows);
      case "select":
        return this.#select(rows);
      case "set":
        return this.#set(rows);
      case "list":
        return this.#list(rows.columns);
      case "custom":
        throw new MirrorRefusal("it reads rows that the model's own SQL gives");
    }
  }

  #rewritten(select: Select): Select {
    const { catalogue } = this;
    const enabled = PASSES.filter(([name]) => isEnabled(catalogue.settings, name));
    return enabled.reduce((rewritten, [, pass]) => pass(rewritten, this.#graph, catalogue), select);
  }

  #select(given: Select): DuckRelation {
    const isRequired = this.#required.has(given);
    const select = isRequired ? this.#rewritten(given) : given;
    for (const { table } of (isRequired && select.joins) || []) this.#required.add(table.rows);
    const { distinct, orderBy = [], limit, offset = 0, where = [] } = select;
    if (select.everything) throw new MirrorRefusal("it reads rows that the model's own SQL gives");
    const scope = new SelectScope(this, isRequired);
    scope.start(select.from);
    for (const join of select.joins ?? []) scope.join(join);
    const entries = Object.entries(select.columns);
    const keyCount = distinct === true ? entries.length : (select.groupBy ?? 0);
    const list = new SelectList();
    const columns = entries.map(([id, expr], index): [string, DuckColumn | StagedColumn | MirrorRefusal] => {
      if (index < keyCount) return [id, list.addKey({ ...scope.term(expr), sql: equatable(scope.term(expr)) })];
      // In a union, PostgreSQL gives it the type of the other operands.
      if (expr.kind === "operation" && expr.name === "null") return [id, new MirrorRefusal("it has a NULL of no type")];
      const staged = stagedAggregate(scope, unlabelled(expr));
      if (staged) return [id, { parts: staged.parts.map((part) => list.add(part)), finish: staged.finish }];
      const isPassedOn = unlabelled(expr).kind === "column";
      return [id, isPassedOn ? orRefusal(() => list.add(scope.term(expr))) : list.add(scope.term(expr))];
    });
    const conditions = scope.conditions(where);
    const firsts = typeof distinct === "object" ? ` qualify row_number() ${scope.over(distinct, orderBy)} = 1` : "";
    const isCut = limit !== undefined || offset > 0;
    const order = isCut || given === this.#graph.root ? scope.ordering(orderBy) : "";
    const cut = `${limit === undefined ? "" : ` limit ${limit}`}${offset > 0 ? ` offset ${offset}` : ""}`;
    return {
      sql: `(select ${distinct === true && keyCount === 0 ? "distinct " : ""}${list}\n${scope.from} where ${conditions}${groupedBy(keyCount)}${firsts} ${order}${cut})`,
      columns: new Map(columns),
    };
  }

  #set({ operator, operands }: RelationNode & { kind: "set" }): DuckRelation {
    if (operator !== "union" && operator !== "unionAll") throw new MirrorRefusal("it has an intersect or an except");
    const read = operands.map((operand) => {
      const [relation, alias] = [this.relation(operand), this.alias()];
      const terms = Object.keys(operand.columns).map((id) => readColumn(relation, id, alias));
      return { from: `${relation.sql} as ${alias}`, terms };
    });
    const ids = Object.keys(assertDefined(operands[0], "an operand").columns);
    const types = ids.map((_, index) =>
      commonType(read.map(({ terms }) => assertDefined(terms[index], "a column").type)),
    );
    let duckColumns: DuckColumn[] = [];
    const selects = read.map(({ from, terms }) => {
      const list = new SelectList();
      duckColumns = terms.map((term, index) => {
        const own = widened(term, assertDefined(types[index], "a type"));
        return list.add({ ...own, shown: own.shown === undefined ? undefined : String(own.shown) });
      });
      return `select ${list} from ${from}`;
    });
    const all = {
      sql: `(${selects.join(" union all ")})`,
      columns: new Map(ids.map((id, at) => [id, assertDefined(duckColumns[at], "a column")])),
    };
    if (operator === "unionAll") return all;
    const [list, alias] = [new SelectList(), this.alias()];
    const keys = ids
      .map((id) => readColumn(all, id, alias))
      .map((term) => list.addKey({ ...term, sql: equatable(term) }));
    return {
      sql: `(select ${list} from ${all.sql} as ${alias}${groupedBy(ids.length)})`,
      columns: new Map(ids.map((id, index) => [id, assertDefined(keys[index], "a column")])),
    };
  }

  /** Each value is checked as a constant would be. A type with no sure spelling is left for PostgreSQL to compare. */
  #listed({ type: { databaseType }, values }: ListColumn, text: string): Term {
    const source = sourceTypeNamed(databaseType, this.catalogue.defaultCollation);
    const like = duckType(source);
    const types = orRefusal((): DuckType[] => values.map((one) => constant(one, like).type));
    const isExact = !(types instanceof MirrorRefusal) && like.form !== "float";
    const type = isExact ? types.reduce((common, own) => commonType([common, own]), like) : opaqueType(source);
    return type.places === undefined ? { sql: `cast(${text} as ${storageOf(type)})`, type } : fromText(text, type);
  }

  #list(columns: readonly ListColumn[]): DuckRelation {
    const rows = (columns[0]?.values ?? []).map((_, index) => columns.map(({ values }) => values[index] ?? null));
    const list = new SelectList();
    const duckColumns = columns.map((one, index): [string, DuckColumn] => [
      one.id,
      list.add(this.#listed(one, `_list.c${index}`)),
    ]);
    const position = list.add({ sql: "_list.position", type: BIGINT });
    return {
      sql: `(select ${list} from (${textRows(rows, columns.length)}) as _list)`,
      columns: new Map([...duckColumns, ["position", position]]),
    };
  }
}
