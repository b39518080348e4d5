import type { InputFields, InputRef, OutputFields, OutputRef, Registry } from "./registry.ts";
import { scalar } from "./scalars.ts";

/** Gives each of a cube's or an entity's types its name: `named("Where")`. */
export type Naming = (suffix: string) => string;

export const PAGE_ARGUMENTS: InputFields = {
  first: { type: "Int" },
  after: { type: "String" },
  last: { type: "Int" },
  before: { type: "String" },
};

export function orderType(registry: Registry, named: Naming, field: InputRef, extra: InputFields = {}): InputRef {
  return registry.input(named("Order"), undefined, () => ({
    field: { type: field, required: true },
    direction: { type: registry.choice("Direction", ["ASC", "DESC"]), default: "ASC" },
    nulls: { type: registry.choice("NullPlacement", ["FIRST", "LAST"]), default: "LAST" },
    values: {
      type: "ID",
      list: "ofNullable",
      description: "Puts these first, in this order. The rest follow as ties.",
    },
    ...extra,
  }));
}

export function asOfField(registry: Registry): OutputFields[string] {
  return {
    type: scalar(registry, "DateTime"),
    description: "Null when the answer is current. Otherwise the time since which changes may be missing from it.",
  };
}

export function connectionType(
  registry: Registry,
  named: Naming,
  node: OutputRef,
  extra: () => OutputFields,
): OutputRef {
  const edge = registry.object(named("Edge"), undefined, () => ({
    cursor: { type: "String", required: true },
    node: { type: node, required: true },
  }));
  const pageInfo = registry.object(registry.name("PageInfo"), undefined, () => ({
    hasNextPage: { type: "Boolean", required: true },
    hasPreviousPage: { type: "Boolean", required: true },
    startCursor: { type: "String" },
    endCursor: { type: "String" },
  }));
  const explanation = registry.object(registry.name("Explanation"), "How a page was computed.", () => ({
    sql: { type: "String", required: true },
    source: {
      type: "String",
      required: true,
      description: "Where the numbers were read from: the facts, rollups by name, or both.",
    },
    passedOver: {
      type: registry.object(registry.name("PassedOver"), undefined, () => ({
        rollup: { type: "String", required: true },
        reason: { type: "String", required: true },
      })),
      list: "of",
      required: true,
      description: "The other rollups, and why they were not read.",
    },
    engine: { type: "String", required: true, description: '"mirror" or "postgres".' },
    engineReason: { type: "String", description: "Why the mirror did not answer." },
  }));
  return registry.object(named("Connection"), undefined, () => ({
    nodes: { type: node, list: "of", required: true },
    edges: { type: edge, list: "of", required: true },
    pageInfo: { type: pageInfo, required: true },
    totalCount: { type: scalar(registry, "SafeInt"), required: true, description: "The rows on all pages." },
    ...extra(),
    explain: { type: explanation, description: "Off in production, unless enabled." },
  }));
}
