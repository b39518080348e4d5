import { type ASTNode, type DocumentNode, Kind, visit } from "graphql";
import { jsonSize } from "../common/json.ts";
import { exceeded, type RequestLimits } from "./limits.ts";

/** A filter is often used by a few fields, so the arguments may add up to this many bodies. */
const BODIES_OF_ARGUMENTS = 4;

export interface WithVariables {
  readonly document: DocumentNode;
  readonly variables: unknown;
}

/** The bytes of the document's largest operation, since only one is run. */
function argumentBytes({ document, variables }: WithVariables): number {
  const values = new Map<string, unknown>(Object.entries(variables ?? {}));
  const named = new Map<string, ASTNode>();
  const sizes = new Map<string, number>();
  const sizeOfNamed = (name: string): number => {
    const [known, node] = [sizes.get(name), named.get(name)];
    if (known !== undefined || !node) return known ?? 0;
    sizes.set(name, 0);
    const size = sizeOf(node);
    sizes.set(name, size);
    return size;
  };
  const sizeOf = (root: ASTNode): number => {
    let size = (root.loc?.end ?? 0) - (root.loc?.start ?? 0);
    visit(root, {
      VariableDefinition: () => false,
      Variable({ name: { value: name } }) {
        size += values.has(name) ? jsonSize(values.get(name)) : sizeOfNamed(`$${name}`);
      },
      FragmentSpread({ name }) {
        size += sizeOfNamed(name.value);
      },
    });
    return size;
  };
  visit(document, {
    FragmentDefinition: (node) => void named.set(node.name.value, node),
    VariableDefinition: ({ variable, defaultValue }) =>
      void (defaultValue && named.set(`$${variable.name.value}`, defaultValue)),
  });
  const operations = document.definitions.filter(({ kind }) => kind === Kind.OPERATION_DEFINITION);
  return Math.max(0, ...operations.map(sizeOf));
}

/** A long filter in a variable or a fragment is compiled again for each field that uses it. */
export function checkArguments(operations: readonly WithVariables[], { maxBodyBytes, maxFields }: RequestLimits): void {
  const most = maxBodyBytes * BODIES_OF_ARGUMENTS;
  const isSmall = ({ document, variables }: WithVariables): boolean =>
    (jsonSize(variables) + (document.loc?.end ?? 0)) * maxFields <= most;
  if (operations.every(isSmall) || operations.reduce((sum, one) => sum + argumentBytes(one), 0) <= most) return;
  throw exceeded(
    `has over ${most} bytes of arguments, counting each use of a variable or fragment`,
    "Split it into several",
  );
}
