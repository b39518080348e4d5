// Root fields answer with their whole response, so a query of only those needs no resolver for each field of each row.
import {
  type ExecutionArgs,
  type ExecutionResult,
  type FragmentDefinitionNode,
  GraphQLError,
  getOperationAST,
  getVariableValues,
  isNonNullType,
  Kind,
  locatedError,
  type OperationDefinitionNode,
} from "graphql";
import { collectFields } from "graphql/execution/collectFields.js";
import { LRUCache } from "lru-cache";
import { withCode } from "./errors.ts";
import type { Answer } from "./root-fields.ts";
import { RootPlan } from "./root-plan.ts";
import { type Selected, selectedOn } from "./selected.ts";

interface Step {
  readonly field: Selected;
  readonly required: boolean;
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
    if (!(root instanceof RootPlan)) return undefined;
    steps.push({ field, root, required: isNonNullType(definition?.type), answer: root.field.plan(field) });
  }
  return steps;
}

async function run(steps: readonly Step[], context: object): Promise<ExecutionResult> {
  const outcomes = await Promise.allSettled(steps.map(({ answer, root }) => answer(root.sessionOf(context))));
  const data: Record<string, unknown> = Object.create(null);
  const errors: GraphQLError[] = [];
  let isWhole = true;
  for (const [index, { field, required }] of steps.entries()) {
    const outcome = outcomes[index];
    data[field.alias] = outcome?.status === "fulfilled" ? outcome.value : null;
    if (outcome?.status !== "rejected") continue;
    errors.push(locatedError(withCode(outcome.reason), field.nodes, [field.alias]));
    isWhole &&= !required;
  }
  return errors.length === 0 ? { data } : { errors, data: isWhole ? data : null };
}

type Execute = (args: ExecutionArgs) => Promise<ExecutionResult> | ExecutionResult;

/** An `execute` for one schema, which plans each document and its variables once, and leaves the rest to `standard`. */
export function shapedExecutor(standard: Execute): Execute {
  const operationIds = new WeakMap<OperationDefinitionNode, number>();
  const planned = new LRUCache<string, Step[]>({
    max: 1000,
    maxSize: 4_000_000,
    sizeCalculation: (_, id) => id.length,
  });
  let operations = 0;
  const stepsOf = (args: ExecutionArgs): Step[] | undefined => {
    const operation = getOperationAST(args.document, args.operationName);
    if (!operation) return undefined;
    if (!operationIds.has(operation)) operationIds.set(operation, operations++);
    const id = `${operationIds.get(operation)} ${JSON.stringify(args.variableValues)}`;
    const steps = planned.get(id) ?? planOperation(args, operation);
    if (steps) planned.set(id, steps);
    return steps;
  };
  return (args) => {
    const { contextValue: context } = args;
    if (typeof context !== "object" || context === null) return standard(args);
    try {
      const steps = stepsOf(args);
      return steps ? run(steps, context) : standard(args);
    } catch (error) {
      const coded = withCode(error);
      if (coded instanceof GraphQLError) return { errors: [coded], data: null };
      throw coded;
    }
  };
}
