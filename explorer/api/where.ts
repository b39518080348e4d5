import type { Filter, Subject } from "../report/report.ts";
import { type Arguments, Bare, inputOf } from "./literal.ts";
import { type Dimension, type Entity, isNumeric, named } from "./meta.ts";

/** The records with one of these keys. A composite key is a list, and null stands for no record. */
export function keyFilter({ key, fields }: Entity, keys: readonly unknown[]): Arguments {
  const among = (name: string, values: readonly unknown[]): [string, Arguments] => [
    name,
    { in: values.map((value) => inputOf(named(fields, name)?.type, value)) },
  ];
  const matching = (parts: unknown): Arguments =>
    Object.fromEntries(key.map((name, index) => among(name, [Array.isArray(parts) ? parts[index] : parts])));
  return key.length === 1 ? Object.fromEntries(key.map((name) => among(name, keys))) : { or: keys.map(matching) };
}

function testOf({ meta }: Subject, dimension: Dimension, filter: Exclude<Filter, { kind: "segment" }>): Arguments {
  switch (filter.kind) {
    case "values": {
      const [keys, entity] = [filter.values.map(({ key }) => key), named(meta.entities, dimension.entity)];
      return entity ? keyFilter(entity, keys) : { in: keys.map((key) => inputOf(dimension.type, key)) };
    }
    case "range": {
      const [gte, lte] = [filter.min, filter.max].map((bound) => (bound === undefined ? undefined : new Bare(bound)));
      return { gte, lte };
    }
    case "dates":
      return { gte: filter.from, lte: filter.to, lt: filter.before };
    case "recent": {
      const unit = new Bare(filter.unit);
      return filter.count === 0 ? { current: unit } : { last: { count: filter.count, unit } };
    }
  }
}

function conditionOf(subject: Subject, filter: Filter): Arguments {
  const { segments, dimensions } = subject.cube;
  const lacking = (): never => {
    throw new Error(`${subject.cube.title} cannot be filtered by "${filter.member}". Remove that filter.`);
  };
  if (filter.kind === "segment") {
    const { name, arguments: parameters } = named(segments, filter.member) ?? lacking();
    const args = parameters.map((parameter) => {
      const text = filter.args[parameter.name];
      return [parameter.name, text && (isNumeric(parameter) || parameter.type === "boolean") ? new Bare(text) : text];
    });
    return { segment: { [name]: parameters.length === 0 || Object.fromEntries(args) } };
  }
  const dimension = named(dimensions, filter.member) ?? lacking();
  const condition = { [dimension.name]: testOf(subject, dimension, filter) };
  return filter.kind === "values" && filter.exclude ? { not: condition } : condition;
}

export function whereOf(subject: Subject, filters: readonly Filter[]): Arguments | undefined {
  const conditions = filters.map((filter) => conditionOf(subject, filter));
  return conditions.length > 1 ? { and: conditions } : conditions[0];
}
