// An operation as one step for each of its root fields.
import {
  type ExecutionArgs,
  type FragmentDefinitionNode,
  type GraphQLOutputType,
  getVariableValues,
  Kind,
  type OperationDefinitionNode,
} from "graphql";
import { collectFields } from "graphql/execution/collectFields.js";
import { type Selected, selectedOn } from "../read/selected.ts";
import type { Answer } from "../schema/root-fields.ts";
import { RootPlan } from "../schema/root-plan.ts";

export interface Step {
  readonly field: Selected;
  readonly type: GraphQLOutputType;
  readonly root: RootPlan;
  readonly answer: Answer;
}

/** Undefined where the standard executor is needed: for another's field, or to report bad variables. */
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
