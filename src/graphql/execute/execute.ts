// A root field answers with its whole response, so graphql-js need not call a resolver for each field of each row.
// Only a response with nothing wrong goes out that way. graphql-js completes every other, and writes every error.
import { type ExecutionArgs, type ExecutionResult, getOperationAST, type OperationDefinitionNode } from "graphql";
import { LRUCache } from "lru-cache";
import { SettledRootFields } from "../schema/root-plan.ts";
import { type Check, completeCheck } from "./complete.ts";
import { planOperation, type Step } from "./operation.ts";

type Execute = (args: ExecutionArgs) => Promise<ExecutionResult> | ExecutionResult;

type CheckedStep = Step & { readonly isComplete: Check };

/** A cached response is the same object each time, so it is checked once. */
function checked(step: Step): CheckedStep {
  const check = completeCheck(step.field, step.type);
  const passed = new WeakSet<object>();
  const isComplete: Check = (value) => {
    if (typeof value !== "object" || value === null) return check(value);
    if (!passed.has(value) && !check(value)) return false;
    passed.add(value);
    return true;
  };
  return { ...step, isComplete };
}

async function run(
  steps: readonly CheckedStep[],
  args: ExecutionArgs,
  context: object,
  standard: Execute,
): Promise<ExecutionResult> {
  const outcomes = await Promise.allSettled(steps.map(async ({ answer, root }) => answer(root.loaderOf(context))));
  const data: Record<string, unknown> = Object.create(null);
  for (const [index, { field, isComplete }] of steps.entries()) {
    const outcome = outcomes[index];
    if (outcome?.status === "fulfilled" && isComplete(outcome.value)) {
      data[field.alias] = outcome.value;
      continue;
    }
    const byAlias = new Map(outcomes.map((one, at) => [steps[at]?.field.alias ?? "", one]));
    return standard({ ...args, rootValue: new SettledRootFields(byAlias) });
  }
  return { data };
}

/** An `execute` for one schema, which plans each document and its variables once, and leaves the rest to `standard`. */
export function shapedExecutor(standard: Execute): Execute {
  const operationIds = new WeakMap<OperationDefinitionNode, number>();
  const planned = new LRUCache<string, CheckedStep[]>({
    max: 1000,
    maxSize: 4_000_000,
    sizeCalculation: (_, id) => id.length,
  });
  let operations = 0;
  const stepsOf = (args: ExecutionArgs): CheckedStep[] | undefined => {
    const operation = getOperationAST(args.document, args.operationName);
    if (!operation) return undefined;
    if (!operationIds.has(operation)) operationIds.set(operation, operations++);
    try {
      const id = `${operationIds.get(operation)} ${JSON.stringify(args.variableValues)}`;
      const steps = planned.get(id) ?? planOperation(args, operation)?.map(checked);
      if (steps) planned.set(id, steps);
      return steps;
    } catch {
      // Nothing has been run. The field's resolver meets the same fault, and reports it.
      return undefined;
    }
  };
  return (args) => {
    const { contextValue: context } = args;
    if (typeof context !== "object" || context === null) return standard(args);
    const steps = stepsOf(args);
    return steps ? run(steps, args, context, standard) : standard(args);
  };
}
