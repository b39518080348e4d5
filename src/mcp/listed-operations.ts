// Under an allow-list no caller writes a query of their own, so an agent gets the listed ones instead.

import { type ExecutionArgs, type ExecutionResult, Kind, parse, print } from "graphql";
import { z } from "zod";
import { badInput } from "../common/errors.ts";
import { memberCalled } from "./directory.ts";
import { defineTool, type Tool, truncated, withinSizeLimit } from "./tool.ts";

type RunListed = (
  operation: Pick<ExecutionArgs, "document" | "variableValues" | "operationName">,
) => Promise<ExecutionResult>;

interface Listed {
  readonly name: string;
  readonly text: string;
  readonly operationName?: string;
  /** Each variable's type and default, by name. */
  readonly variables: Readonly<Record<string, string>>;
}

const MAX_CHARACTERS = 100_000;

/** Each query goes by its own name, unless it has none or shares it. */
export function listedQueries(documents: Readonly<Record<string, string>>): Listed[] {
  const listed = new Map<string, Listed>();
  for (const [id, text] of Object.entries(documents)) {
    for (const node of parse(text).definitions) {
      if (node.kind !== Kind.OPERATION_DEFINITION || node.operation !== "query") continue;
      const operationName = node.name?.value;
      const name = !operationName ? id : listed.has(operationName) ? `${operationName} ${id}` : operationName;
      const variables = (node.variableDefinitions ?? []).map((own) => [
        own.variable.name.value,
        print(own).replace(/^\S+ /, ""),
      ]);
      listed.set(name, { name, text, operationName, variables: Object.fromEntries(variables) });
    }
  }
  return [...listed.values()];
}

export function listedTools(listed: readonly Listed[], run: RunListed): Tool[] {
  const find = defineTool({
    name: "find_operations",
    title: "Find the approved queries",
    description:
      "This service runs only the GraphQL queries that its owners approved. Lists those that hold all of some words.",
    input: z.strictObject({ words: z.string().max(200).default("") }),
    answer({ words }) {
      const wanted = words.toLowerCase().split(/\s+/);
      const found = listed.filter(({ name, text }) =>
        wanted.every((word) => `${name} ${text}`.toLowerCase().includes(word)),
      );
      const operations = withinSizeLimit(
        found.slice(0, 30).map(({ name, variables, text }) => ({
          name,
          variables,
          document: truncated(text.replace(/\s+/g, " "), 400),
        })),
      );
      return { operations, isCutShort: operations.length < found.length };
    },
  });
  const runOne = defineTool({
    name: "run_operation",
    title: "Run an approved query",
    description:
      "Runs a query that find_operations lists, and gives its GraphQL data. A list in it may be only a first page.",
    input: z.strictObject({ name: z.string(), variables: z.record(z.string(), z.unknown()).default({}) }),
    async answer({ name, variables }) {
      const {
        text,
        operationName,
        variables: declared,
      } = memberCalled(listed, name, "operation", "find_operations lists them.");
      // GraphQL would ignore a misspelt variable, and answer for its default.
      const names = Object.keys(declared).map((own) => ({ name: own }));
      for (const given of Object.keys(variables)) memberCalled(names, given, "variable", "find_operations lists them.");
      const { data, errors } = await run({ document: parse(text), variableValues: variables, operationName });
      if (errors?.[0]) throw errors[0];
      if (JSON.stringify(data).length <= MAX_CHARACTERS) return { data };
      throw badInput(`The answer has over ${MAX_CHARACTERS} characters. Pass variables that ask for less.`);
    },
  });
  return [find, runOne];
}
