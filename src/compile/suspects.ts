// The members that a statement computes, so that its failure can name one.

import { atomsOf } from "../common/logic.ts";
import { renderedTemplate } from "../model/drizzle/sql-text.ts";
import { partsOf } from "../model/expression.ts";
import type { Entity, Expression, Template } from "../model/types.ts";
import { stateLabel } from "../plan/cube/aggregations.ts";
import type { Atom, Condition } from "../query/filter/condition.ts";
import { comparedValues, type Predicate, type Test } from "../query/filter/predicate.ts";
import type { ResolvedCube } from "../query/resolve/resolve-cube.ts";
import type { ResolvedRecords } from "../query/resolve/resolve-records.ts";
import { aggregatesIn, type ResolvedFormula, sortedMetrics, subformulasOf } from "../query/resolved/formula.ts";

export interface Suspect {
  /** Such as "sales.revenue". */
  readonly name: string;
  /** The member computes or converts something. A bare column cannot fail. */
  readonly canFail: boolean;
  readonly takesArguments: boolean;
  readonly matchesPattern: boolean;
  /** The member's parameters: the values in its SQL, its labels, and what it is compared with. */
  readonly values: readonly string[];
}

interface Parts {
  readonly expressions?: readonly Expression[];
  readonly templates?: readonly Template<unknown>[];
  readonly atoms?: readonly Atom[];
  readonly predicate?: Predicate;
  readonly takesArguments?: boolean;
}

function withNested(atom: Atom): Atom[] {
  const inner = atom.kind === "some" ? [atom.where] : atom.kind === "funnel" ? atom.steps : [];
  return [atom, ...inner.flatMap(atomsOf).flatMap(withNested)];
}

function testsIn(predicate: Predicate): Test[] {
  return atomsOf(predicate).flatMap((test) => (test.test === "path" ? testsIn(test.predicate) : [test]));
}

function expressionOf(atom: Atom): Expression[] {
  return atom.kind === "test" ? [atom.value.expression] : atom.kind === "sql" ? [atom.expression] : [];
}

function suspect(
  name: string,
  { expressions = [], templates = [], atoms = [], predicate, takesArguments = false }: Parts,
): Suspect {
  const all = atoms.flatMap(withNested);
  const parts = [...expressions, ...all.flatMap(expressionOf)].flatMap(partsOf);
  const written = [...templates, ...parts.flatMap((part) => (part.kind === "sql" ? [part.template] : []))];
  const predicates = [
    ...(predicate ? [predicate] : []),
    ...all.flatMap((atom) => (atom.kind === "test" ? [atom.predicate] : [])),
  ];
  const tests = predicates.flatMap(testsIn);
  return {
    name,
    canFail: written.length > 0 || parts.some(({ kind }) => kind === "cast" || kind === "jsonPath"),
    takesArguments,
    matchesPattern: tests.some(({ test }) => test === "matches" || test === "like"),
    values: [
      ...written.flatMap((template) => renderedTemplate(template).params.map(String)),
      ...parts.flatMap(({ kind, type }) => (kind === "band" ? (type.labels ?? []) : [])),
      ...tests.flatMap(comparedValues),
    ],
  };
}

function fieldName({ name }: Entity, expression: Expression | undefined): string {
  const own = expression?.fields?.at(-1)?.name;
  const column = expression && partsOf(expression).find((part) => part.kind === "column");
  return own ? `${name}.${own}` : column ? `${column.entity.name}.${column.column.key}` : `the filter on ${name}`;
}

function filterSuspects(filter: Condition, nameOf: (atom: Atom) => string): Suspect[] {
  return atomsOf(filter).map((atom) => suspect(nameOf(atom), { atoms: [atom] }));
}

export function cubeSuspects({ cube, keys, rowCubes, outputs, totals, having, sorts }: ResolvedCube): Suspect[] {
  const metric = (formula: ResolvedFormula, given?: string, predicate?: Predicate): Suspect => {
    const leaves = aggregatesIn(formula);
    const name = given ?? (leaves[0] ? stateLabel(leaves[0].facts, leaves[0].aggregate) : "having");
    return suspect(`${cube.name}.${name}`, {
      expressions: leaves.flatMap(({ aggregate }) => aggregate.inputs),
      templates: subformulasOf(formula).flatMap((part) => {
        const template = part.kind === "sql" ? part.template : part.kind === "aggregate" && part.aggregate.template;
        return template ? [template] : [];
      }),
      atoms: leaves.flatMap(({ cell }) => atomsOf(cell.narrow)),
      predicate,
      takesArguments: Boolean(cube.metrics.get(name)?.parameters.size),
    });
  };
  const filtered = [...rowCubes.values()].flatMap(atomsOf).map((atom) => {
    const [segment] = Object.keys(Object(atom.writtenAs?.[0]?.where()?.segment));
    const takesArguments = Boolean(cube.segments.get(segment ?? "")?.parameters.size);
    return suspect(`${cube.name}.${segment ?? atom.dimension ?? "segment"}`, { atoms: [atom], takesArguments });
  });
  return [
    ...keys.map(({ attribute }) =>
      suspect(`${cube.name}.${attribute.name}`, { expressions: attribute.dimension.expressions }),
    ),
    ...[...(outputs?.values() ?? []), ...totals.values()].flatMap((output) =>
      output.kind === "metric" ? [metric(output.formula, output.name)] : [],
    ),
    ...atomsOf(having).map(({ formula, predicate }) => metric(formula, undefined, predicate)),
    ...sortedMetrics(sorts).map((formula) => metric(formula)),
    ...filtered,
  ];
}

/** `reads` are the selected values. */
export function recordSuspects(entity: Entity, reads: readonly Expression[], query?: ResolvedRecords): Suspect[] {
  const values = [...reads, ...(query?.sorts.map(({ subject }) => subject) ?? [])];
  const nameOf = (atom: Atom): string => fieldName(entity, withNested(atom).flatMap(expressionOf)[0]);
  return [
    ...values.map((expression) => suspect(fieldName(entity, expression), { expressions: [expression] })),
    ...(query ? filterSuspects(query.filter, nameOf) : []),
  ];
}
