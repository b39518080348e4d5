// The answer to a cube's question, in the shape of the response. Its fields are named `f0`, `f1` and so on.
import { rowsOfQuery } from "./added-rows.ts";
import { calendarOf, ELAPSED } from "./calendar.ts";
import { moved } from "./cell.ts";
import { factsOf } from "./facts.ts";
import { filterOf } from "./filter.ts";
import { cubesWithRows, metricsIn, passesHaving, sorted, withKeys } from "./groups.ts";
import { keysNamed, OTHERS, timeOf, timesGrouped } from "./keys.ts";
import { mergedKeys } from "./merged-keys.ts";
import { factsRead, growth, metricNamed, share, valueAt } from "./metrics.ts";
import { Quantity } from "./numbers.ts";
import { allowRefusal } from "./refusal.ts";
import { isPartial, settled } from "./time-moves.ts";
import { dateText, instantText, wallAt, wallText } from "./zone.ts";

const DEFAULT_PAGE = 100;

/** Stands for any `where` that selects these facts of this cube. */
export class Coordinates {
  constructor({ cube, facts }) {
    this.cube = (cube.members?.[0] ?? cube).name;
    this.ids = facts.map(({ id }) => id).sort((left, right) => left - right);
  }
}

export function rootCell(cube, { timeZone = "UTC", weekStart = "MONDAY" }, now) {
  return {
    cube,
    context: { timeZone, weekStart, now, allowedRefusals: new Set() },
    keys: [],
    where: { and: [] },
    moves: [],
    depth: 0,
  };
}

/** The cell in which a query's rows lie. */
export function scopeOf(parent, where, keys) {
  const { cube, context } = parent;
  if (cube.members) allowRefusal(parent, "its filter cannot cut a day");
  const times = timesGrouped(cube, [...parent.keys, ...keys], parent.depth);
  return {
    ...parent,
    where: { and: [parent.where, filterOf(cube, context, where)] },
    times,
    timesInQuery: [...parent.keys, ...keys].flatMap((key) => timeOf(cube, key) ?? []),
    depth: parent.depth + 1,
  };
}

export function keyShown({ cube, context }, { dimension: name, unit, value }) {
  const dimension = cube.dimensions[name];
  if (value === null || value === OTHERS) return null;
  if (dimension.periodOf) return dateText(value);
  if (dimension.isDecimal) return new Quantity("decimal", value);
  if (!unit) return value;
  const { zone } = calendarOf(dimension, context);
  if (!(unit in ELAPSED)) return dateText(wallAt(zone, value));
  return dimension.time === "instant" ? instantText(zone, value) : wallText(value);
}

export function factsBehind(cell, field) {
  if (cell?.keys.some(({ top, width }) => top || width)) allowRefusal(cell, "beside a filter on it");
  if (field.metric) return factsRead(cell, metricNamed(field.cube, field));
  if (cell === null) return { facts: [] };
  const [cube] = cubesWithRows(cell);
  return { cube, facts: factsOf(settled({ ...cell, cube })) };
}

function fieldAt(cube, cell, field) {
  switch (field.kind) {
    case "metric":
      return valueAt(cell, metricNamed(cube, field));
    case "share":
      return named(field.fields, (inner) => valueAt(cell, share(metricNamed(cube, inner), { over: field.over })));
    case "change":
      return named(field.fields, (inner) =>
        valueAt(
          cell,
          growth(metricNamed(cube, inner), { periods: field.periods, unit: field.unit, along: field.along }),
        ),
      );
    case "rank":
      return valueAt(
        cell,
        metricNamed(cube, { ...field, metric: field.by, rank: { over: field.over, direction: field.direction } }),
      );
    case "isOther":
      return cell.keys.some(({ name, value }) => value === OTHERS && name === (field.dimension ?? name));
    case "isPartial":
      return isPartial(cell);
    case "breakdown":
      return connection(cell, field);
    case "coordinates":
      return new Coordinates({ cube, ...factsBehind(cell, { ...field, cube }) });
    case "records": {
      const { ids } = new Coordinates({ cube, ...factsBehind(cell, { ...field, cube }) });
      return { totalCount: ids.length, nodes: ids.slice(0, field.first).map((id) => ({ id })) };
    }
    default: {
      const { fields, ...move } = field;
      return fieldsAt(cube, moved(cell, move), fields);
    }
  }
}

const named = (fields, read) => Object.fromEntries(fields.map((field, index) => [`f${index}`, read(field)]));
const fieldsAt = (cube, cell, fields) => named(fields, (field) => fieldAt(cube, cell, field));

/** A refusal follows from the question alone, so a row of nulls finds it even where there are no rows. */
export function probe(scope, keys, { having, orderBy = [] }) {
  const row = withKeys(
    scope,
    keys.map((key) => ({ ...key, value: null })),
  );
  const ordered = orderBy.filter(({ field }) => scope.cube.metrics[field]);
  for (const use of [
    ...metricsIn(having),
    ...ordered.map(({ field, args, where }) => ({ metric: field, args, where })),
  ])
    valueAt(row, metricNamed(scope.cube, use));
  return row;
}

/** `skip` is the rows that a cursor has passed, from the end if the page is `last`. */
function pageOf(rows, { first = DEFAULT_PAGE, last, skip = 0 }) {
  const rest = last ? rows.slice(0, Math.max(0, rows.length - skip)) : rows.slice(skip);
  return { page: last ? rest.slice(-last) : rest.slice(0, first), more: rest.length > (last ?? first) };
}

export function connection(parent, question) {
  const { cube } = parent;
  const plain = keysNamed(cube, question.groupBy, parent.depth);
  const filtered = scopeOf(parent, question.where, plain);
  const keys = mergedKeys(filtered, plain, question);
  fieldsAt(cube, probe({ ...filtered, rows: [] }, keys, question), question.fields);
  const groups = rowsOfQuery(filtered, keys, question);
  const scope = { ...filtered, rows: groups };
  const kept = groups.filter((group) => passesHaving(withKeys(scope, group), question.having));
  const { page, more } = pageOf(sorted(scope, kept, question.orderBy), question);
  const shown = (key) => {
    const { entity } = cube.dimensions[key.dimension];
    const record =
      entity && keyShown(scope, key) && Object.fromEntries(entity.key.map((name, index) => [name, key.value[index]]));
    return [key.name, record ?? keyShown(scope, key)];
  };
  return {
    nodes: page.map((group) => ({
      ...Object.fromEntries(group.map(shown)),
      ...fieldsAt(cube, withKeys(scope, group), question.fields),
    })),
    ...(question.totals && {
      totals: fieldsAt(cube, { ...scope, isTotal: true, timesInQuery: undefined }, question.totals),
    }),
    ...(question.totalCount && { totalCount: kept.length, pageInfo: { more } }),
  };
}

/** A cube as a field of the first few records of one of its entity dimensions. */
export function underEntity(root, question) {
  const { name, first } = question.under;
  const { entity } = root.cube.dimensions[name];
  const inside = (id) =>
    connection({ ...root, depth: 1, keys: [{ name, dimension: name, depth: 0, value: id && [id] }] }, question);
  inside(null);
  return { nodes: entity.records.slice(0, first).map(({ id }) => ({ id, cube: inside(id) })) };
}
