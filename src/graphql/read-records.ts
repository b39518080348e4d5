// From a selection of records to the engine's query, and the shape of the response.
import type { Node, Page } from "../engine/page.ts";
import { present } from "../model/errors.ts";
import type { Entity, Polymorphic } from "../model/types.ts";
import type { AroundQuery, RecordField, RecordQuery, RecordSelection } from "../query/types.ts";
import { connectionShape, isNode, nestedNode, nestedPage, type Reading } from "./connection-shape.ts";
import { readCube } from "./read-cube.ts";
import { objectShape, type Selected, type Shape, valueShape, Wanted } from "./selected.ts";

function variantShape(
  reading: Reading,
  { name, variants }: Polymorphic,
  field: Selected,
  wanted: Wanted<RecordField>,
): Shape<Node> {
  const read = [...variants].map(([entity, { target }]) => {
    const type = field.request.schema.getType(reading.typeNameOf(entity));
    return { entity, ...readRecord(reading, target, field, type) };
  });
  const key = wanted.add({
    oneOf: name,
    select: Object.fromEntries(read.map(({ entity, select }) => [entity, select])),
  });
  return nestedNode(key, ({ entity, record }) =>
    isNode(record) ? read.find((variant) => variant.entity === entity)?.shape(record) : null,
  );
}

function fieldShape(reading: Reading, entity: Entity, field: Selected, wanted: Wanted<RecordField>): Shape<Node> {
  const { name } = field;
  const own = entity.fields.get(name);
  if (own && !own.hidden) return valueShape(field, own.type, wanted.add({ field: name }));
  const relation = entity.relations.get(name);
  if (relation?.many) {
    const { query, shape } = readRecords(reading, relation.target, field);
    return nestedPage(wanted.add({ many: name, query }), shape);
  }
  if (relation) {
    const { select, shape } = readRecord(reading, relation.target, field);
    return nestedNode(wanted.add({ one: name, select }), shape);
  }
  const polymorphic = entity.polymorphics.get(name);
  if (polymorphic) return variantShape(reading, polymorphic, field, wanted);
  const { via, ...args } = field.args;
  const { query, shape } = readCube(reading, present(reading.model.cubes.get(name), `the field ${name}`), {
    ...field,
    args,
  });
  return nestedPage(wanted.add({ cube: name, via: typeof via === "string" ? via : undefined, query }), shape);
}

function recordShape(
  reading: Reading,
  entity: Entity,
  field: Selected,
  wanted: Wanted<RecordField>,
  type?: Selected["type"],
): Shape<Node> {
  return objectShape<Node>(field, (inner) => fieldShape(reading, entity, inner, wanted), type);
}

export function readRecord(
  reading: Reading,
  entity: Entity,
  field: Selected,
  type?: Selected["type"],
): { select: RecordSelection; shape: Shape<Node> } {
  const wanted = new Wanted<RecordField>();
  return { shape: recordShape(reading, entity, field, wanted, type), select: wanted.fields };
}

function aroundShape(reading: Reading, entity: Entity, field: Selected, arounds: Wanted<AroundQuery>): Shape<Page> {
  const wanted = new Wanted<RecordField>();
  let hasNeighbours = false;
  const shape = objectShape<Node>(field, (inner) => {
    if (inner.name === "position") return ({ position }) => position;
    hasNeighbours = true;
    return nestedNode(inner.name, recordShape(reading, entity, inner, wanted));
  });
  const key = arounds.add({
    key: field.args,
    wrap: field.args.wrap === true,
    select: hasNeighbours ? wanted.fields : undefined,
  });
  const nested = nestedNode(key, shape);
  return (page) => nested(page.around ?? {});
}

export function readRecords(
  reading: Reading,
  entity: Entity,
  field: Selected,
): { query: RecordQuery; shape: Shape<Page> } {
  const [wanted, arounds] = [new Wanted<RecordField>(), new Wanted<AroundQuery>()];
  const { shape, needsRows, totalCount } = connectionShape(reading, field, {
    node: (node) => recordShape(reading, entity, node, wanted),
    other: (around) => aroundShape(reading, entity, around, arounds),
  });
  return {
    query: { ...field.args, select: needsRows ? wanted.fields : undefined, totalCount, around: arounds.fields },
    shape,
  };
}
