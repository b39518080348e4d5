// A large schema takes seconds to describe, and each editor asks for the same description.
import { type ExecutionArgs, type ExecutionResult, getOperationAST, Kind, print } from "graphql";
import { LRUCache } from "lru-cache";

type Execute = (args: ExecutionArgs) => Promise<ExecutionResult> | ExecutionResult;

/** The schema is the same for every caller, so an operation that asks for nothing else has one answer. */
function asksOnlyForSchema({ document, operationName }: ExecutionArgs): boolean {
  const operation = getOperationAST(document, operationName);
  const selections =
    operation?.operation === "query" && !operation.variableDefinitions?.length ? operation.selectionSet.selections : [];
  return selections.length === 1 && selections.every((one) => one.kind === Kind.FIELD && one.name.value === "__schema");
}

/** An `execute` for one schema. */
export function keepingIntrospection(standard: Execute): Execute {
  const answers = new LRUCache<string, ExecutionResult>({ max: 3 });
  return (args) => {
    if (!asksOnlyForSchema(args)) return standard(args);
    const id = `${args.operationName} ${print(args.document)}`;
    const known = answers.get(id);
    if (known) return known;
    return Promise.resolve(standard(args)).then((result) => {
      if (!result.errors) answers.set(id, result);
      return result;
    });
  };
}
