// From a selection of records to the engine's query, and the shape of the response.

import { assertDefined } from "../../common/errors.ts";
import { outputName } from "../../common/names.ts";
import type { Node, Page } from "../../load/page.ts";
import type { Entity, Polymorphic } from "../../model/types.ts";
import type { AroundQuery, PlainRecordQuery, RecordField, RecordSelection } from "../../query/types.ts";
import { encodeGlobalId } from "../schema/global-id.ts";
import { connectionShape, isNode, nestedNode, nestedPage, type ReadContext } from "./connection-shape.ts";
import { readCube } from "./read-cube.ts";
import { objectShape, type Selected, SelectionBuilder, type Shape, valueShape } from "./selected.ts";

function variantShape(
  readContext: ReadContext,
  { name, variants }: Polymorphic,
  field: Selected,
  selection: SelectionBuilder<RecordField>,
): Shape<Node> {
  const read = [...variants].map(([entity, { target }]) => {
    const type = field.request.schema.getType(readContext.typeNameOf(entity));
    return { entity, ...readRecord(readContext, target, field, type) };
  });
  const key = selection.add({
    oneOf: name,
    select: Object.fromEntries(read.map(({ entity, select }) => [entity, select])),
  });
  return nestedNode(key, ({ entity, record }) =>
    isNode(record) ? read.find((variant) => variant.entity === entity)?.shape(record) : null,
  );
}

function fieldShape(
  readContext: ReadContext,
  entity: Entity,
  field: Selected,
  selection: SelectionBuilder<RecordField>,
): Shape<Node> {
  const { name } = field;
  const { globalId } = readContext;
  if (name === globalId) {
    const keys = entity.key.map(({ key }) => selection.add({ field: key }));
    return (node) =>
      encodeGlobalId(
        entity,
        keys.map((key) => node[key]),
      );
  }
  const isRenamed = globalId !== undefined && entity.fields.has(globalId) && name === outputName(globalId, globalId);
  const own = entity.fields.get(isRenamed ? globalId : name);
  if (own && !own.hidden) return valueShape(field, own.type, selection.add({ field: own.name }));
  const relation = entity.relations.get(name);
  if (relation?.many) {
    const { query, shape } = readRecords(readContext, relation.target, field);
    return nestedPage(selection.add({ many: name, query }), shape);
  }
  if (relation) {
    const { select, shape } = readRecord(readContext, relation.target, field);
    return nestedNode(selection.add({ one: name, select }), shape);
  }
  const polymorphic = entity.polymorphics.get(name);
  if (polymorphic) return variantShape(readContext, polymorphic, field, selection);
  const { via, ...args } = field.args;
  const cube = assertDefined(readContext.model.cubes.get(name), `the field ${name}`);
  const { query, shape } = readCube(readContext, cube, { ...field, args });
  return nestedPage(selection.add({ cube: name, via: typeof via === "string" ? via : undefined, query }), shape);
}

function recordShape(
  readContext: ReadContext,
  entity: Entity,
  field: Selected,
  selection: SelectionBuilder<RecordField>,
  type?: Selected["type"],
): Shape<Node> {
  return objectShape<Node>(field, (inner) => fieldShape(readContext, entity, inner, selection), type);
}

export function readRecord(
  readContext: ReadContext,
  entity: Entity,
  field: Selected,
  type?: Selected["type"],
): { select: RecordSelection; shape: Shape<Node> } {
  const selection = new SelectionBuilder<RecordField>();
  return { shape: recordShape(readContext, entity, field, selection, type), select: selection.fields };
}

function aroundShape(
  readContext: ReadContext,
  entity: Entity,
  field: Selected,
  arounds: SelectionBuilder<AroundQuery>,
): Shape<Page> {
  const selection = new SelectionBuilder<RecordField>();
  let hasNeighbours = false;
  const shape = objectShape<Node>(field, (inner) => {
    if (inner.name === "position") return ({ position }) => position;
    hasNeighbours = true;
    return nestedNode(inner.name, recordShape(readContext, entity, inner, selection));
  });
  const key = arounds.add({
    key: field.args,
    wrap: field.args.wrap === true,
    select: hasNeighbours ? selection.fields : undefined,
  });
  const nested = nestedNode(key, shape);
  return (page) => nested(page.around ?? {});
}

export function readRecords(
  readContext: ReadContext,
  entity: Entity,
  field: Selected,
): { query: PlainRecordQuery; shape: Shape<Page> } {
  const [selection, arounds] = [new SelectionBuilder<RecordField>(), new SelectionBuilder<AroundQuery>()];
  const { shape, needsRows, totalCount } = connectionShape(readContext, field, {
    node: (node) => recordShape(readContext, entity, node, selection),
    other: (around) => aroundShape(readContext, entity, around, arounds),
  });
  return {
    query: { ...field.args, select: needsRows ? selection.fields : undefined, totalCount, around: arounds.fields },
    shape,
  };
}
