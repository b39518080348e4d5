// What a pivot selects of each group, and how it reads that back.

import { keyLabel, OTHER_VALUES, plainText } from "../common/format.ts";
import type { Node } from "../load/page.ts";
import type { Attribute, Metric } from "../model/types.ts";
import { isNumeric, withEnumNames } from "../model/value-type.ts";
import { mayUseField } from "../query/access/access.ts";
import type { Context } from "../query/context.ts";
import { isPlainObject } from "../query/input.ts";
import type { RowField } from "../query/types.ts";
import { OTHERS } from "./axes.ts";
import type { Group, PivotMetric } from "./types.ts";

export function dimensionFields({ caller }: Context, dimensions: readonly Attribute[]): Record<string, RowField> {
  const entries = dimensions.flatMap(({ name, dimension }): [string, RowField][] => {
    const entity = dimension.entity?.target;
    const label = entity?.fields.get(entity.label ?? "");
    const key: [string, RowField] = [`key ${name}`, { dimension: name }];
    if (!entity || !label || !mayUseField(caller, entity, label)) return [key];
    return [key, [`record ${name}`, { dimension: name, select: { label: { field: label.name } } }]];
  });
  return Object.fromEntries(entries);
}

export function otherFields(dimensions: readonly Attribute[]): Record<string, RowField> {
  return Object.fromEntries(dimensions.map(({ name }) => [`other ${name}`, { isOther: name }]));
}

export function readDimensions(node: Node, dimensions: readonly Attribute[]): Pick<Group, "keys" | "labels"> {
  return {
    keys: dimensions.map(({ name, type }) =>
      node[`other ${name}`] ? OTHERS : withEnumNames(type, node[`key ${name}`]),
    ),
    labels: dimensions.map((attribute) => {
      if (node[`other ${attribute.name}`]) return OTHER_VALUES;
      const record = node[`record ${attribute.name}`];
      return (isPlainObject(record) && plainText(record.label)) || keyLabel(attribute, node[`key ${attribute.name}`]);
    }),
  };
}

export function pivotMetric({ name, title, format, type }: Metric): PivotMetric {
  return { name, title, format, isNumber: isNumeric(type) };
}
