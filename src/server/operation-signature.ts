// Clients reformat a document, sort it and add `__typename` to it. None of that changes what it may read.

import {
  type ArgumentNode,
  type DefinitionNode,
  type DirectiveNode,
  type DocumentNode,
  Kind,
  type ObjectFieldNode,
  print,
  type SelectionNode,
  type SelectionSetNode,
  separateOperations,
  type ValueNode,
  type VariableDefinitionNode,
} from "graphql";

function inAnyOrder(parts: readonly string[]): string {
  return [...new Set(parts)].sort().join();
}

function valueText(value: ValueNode): string {
  if (value.kind === Kind.OBJECT) return `{${pairsText(value.fields)}}`;
  if (value.kind === Kind.LIST) return `[${value.values.map(valueText).join()}]`;
  return value.kind === Kind.STRING ? JSON.stringify(value.value) : print(value);
}

function pairsText(pairs: readonly (ArgumentNode | ObjectFieldNode)[] = []): string {
  return inAnyOrder(pairs.map(({ name, value }) => `${name.value}:${valueText(value)}`));
}

function directivesText(directives: readonly DirectiveNode[] = []): string {
  return inAnyOrder(directives.map((directive) => `@${directive.name.value}(${pairsText(directive.arguments)})`));
}

function selectionText(node: SelectionNode): string {
  const directives = directivesText(node.directives);
  if (node.kind === Kind.FRAGMENT_SPREAD) return `...${node.name.value}${directives}`;
  if (node.kind === Kind.INLINE_FRAGMENT)
    return `... on ${node.typeCondition?.name.value ?? ""}${directives}${setText(node.selectionSet)}`;
  const name = `${(node.alias ?? node.name).value}:${node.name.value}`;
  return `${name}(${pairsText(node.arguments)})${directives}${setText(node.selectionSet)}`;
}

function setText(set?: SelectionSetNode): string {
  const own = set?.selections.filter((node) => node.kind !== Kind.FIELD || node.name.value !== "__typename");
  return `{${inAnyOrder(own?.map(selectionText) ?? [])}}`;
}

function variableText({ variable, type, defaultValue }: VariableDefinitionNode): string {
  return `${variable.name.value}:${print(type)}=${defaultValue ? valueText(defaultValue) : ""}`;
}

function definitionText(node: DefinitionNode): string {
  if (node.kind === Kind.FRAGMENT_DEFINITION)
    return `fragment ${node.name.value} ${node.typeCondition.name.value}${setText(node.selectionSet)}`;
  if (node.kind !== Kind.OPERATION_DEFINITION) return node.kind;
  const variables = inAnyOrder(node.variableDefinitions?.map(variableText) ?? []);
  return `${node.operation} ${node.name?.value ?? ""}(${variables})${setText(node.selectionSet)}`;
}

/** One for each operation with its fragments, and equal for operations that ask the same. */
export function operationSignatures(document: DocumentNode): string[] {
  const operations = Object.values(separateOperations(document));
  // Of two operations with one name, only the last would be seen.
  const count = document.definitions.filter(({ kind }) => kind === Kind.OPERATION_DEFINITION).length;
  return (operations.length === count ? operations : [document]).map(({ definitions }) =>
    inAnyOrder(definitions.map(definitionText)),
  );
}
