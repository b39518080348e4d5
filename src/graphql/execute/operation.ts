// An operation as one step for each of its root fields.

import {
  type ExecutionArgs,
  type FragmentDefinitionNode,
  type GraphQLOutputType,
  getOperationAST,
  getVariableValues,
  Kind,
  type OperationDefinitionNode,
} from "graphql";
import { collectFields } from "graphql/execution/collectFields.js";
import { badInput } from "../../common/errors.ts";
import { type Selected, selectedOn } from "../read/selected.ts";
import type { WholeResult } from "../read/whole-result.ts";
import type { Answer } from "../schema/root-plan.ts";
import { RootPlan } from "../schema/root-plan.ts";

export interface Step {
  readonly field: Selected;
  readonly type: GraphQLOutputType;
  readonly root: RootPlan;
  readonly answer: Answer;
}

/** Undefined where the standard executor is needed: for a field that is not Cuboid's, or to report bad variables. */
export function planOperation(
  { schema, document, variableValues }: ExecutionArgs,
  operation: OperationDefinitionNode,
): Step[] | undefined {
  const query = schema.getQueryType();
  const { coerced } = getVariableValues(schema, operation.variableDefinitions ?? [], variableValues ?? {}, {
    maxErrors: 1,
  });
  if (!query || !coerced || operation.operation !== "query") return undefined;
  const fragments: Record<string, FragmentDefinitionNode> = Object.create(null);
  for (const definition of document.definitions) {
    if (definition.kind === Kind.FRAGMENT_DEFINITION) fragments[definition.name.value] = definition;
  }
  const request = { schema, fragments, variableValues: coerced };
  const steps: Step[] = [];
  for (const [alias, nodes] of collectFields(schema, fragments, coerced, query, operation.selectionSet)) {
    const field = selectedOn(request, query, alias, nodes);
    const definition = query.getFields()[field.name];
    const root = definition?.extensions.cuboid;
    if (!definition || !(root instanceof RootPlan)) return undefined;
    steps.push({ field, root, type: definition.type, answer: root.field.plan(field) });
  }
  return steps;
}

/** Undefined unless the one root field of the valid document is a pivot, or a connection with only `nodes`. */
export function wholeResultOf(args: ExecutionArgs): { name: string; result: WholeResult } | undefined {
  const operation = getOperationAST(args.document, args.operationName);
  if (!operation)
    throw badInput("The document has several operations, or none of that name. Choose one with operationName.");
  const { errors } = getVariableValues(args.schema, operation.variableDefinitions ?? [], args.variableValues ?? {}, {
    maxErrors: 1,
  });
  if (errors?.[0]) throw badInput(errors[0].message);
  const [step, ...others] = planOperation(args, operation) ?? [];
  const result = others.length === 0 ? step?.root.field.whole?.(step.field) : undefined;
  return step && result && { name: step.field.alias, result };
}
