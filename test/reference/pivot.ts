// The answer to a pivot: its headers, and a value for each pair of them.

import { rowsOfQuery } from "./added-rows.ts";
import { Coordinates, factsBehind, keyShown, probe, scopeOf } from "./answer.ts";
import { cubesWithRows, distinct, identityOf, passesHaving, sorted, withKeys } from "./groups.ts";
import { keysNamed, OTHERS } from "./keys.ts";
import { mergedKeys } from "./merged-keys.ts";
import { at, factsRead, growth, metricNamed, share, valueAt } from "./metrics.ts";
import { allowRefusal, Refusal } from "./refusal.ts";

function shownMetric(cube, name, { show = "VALUE", priorUnit: unit, priorPeriods: periods }) {
  const metric = metricNamed(cube, { metric: name });
  return {
    VALUE: metric,
    SHARE: share(metric),
    PRIOR: at({ kind: "prior", unit, periods }, metric),
    SAME: at({ kind: "prior", unit, periods, span: "SAME" }, metric),
    CHANGE: growth(metric, { unit, periods }),
  }[show];
}

/** The question that each of a metric's numbers answers. A comparison has three, and its prior is of the same span. */
function partsOf(question) {
  if (question.show !== "COMPARISON") return [question];
  return ["VALUE", "SAME", "CHANGE"].map((show) => ({ ...question, show, shown: show === "SAME" ? "PRIOR" : show }));
}

/** An axis's entries under a prefix, each level in its own order, and each total after what it covers. */
function entriesOf(scope, leaves, axis, prefix = []) {
  const { keys, orderBy = [], totals, allKeys } = axis;
  if (prefix.length === keys.length) return [{ keys: prefix, isTotal: false }];
  const below = leaves.filter((leaf) => identityOf(leaf.slice(0, prefix.length)) === identityOf(prefix));
  const terms = orderBy.filter(({ field }) => scope.cube.metrics[field] || field === keys[prefix.length].name);
  const level = distinct(below.map((leaf) => [leaf[prefix.length]]));
  const entries = sorted(
    { ...withKeys(scope, prefix), isTotal: prefix.length + 1 < allKeys.length },
    level,
    terms,
  ).flatMap(([key]) => entriesOf(scope, below, axis, [...prefix, key]));
  return totals ? [...entries, { keys: prefix, isTotal: true }] : entries;
}

function coordinatesOf(cell, name, question) {
  if (question.top || question.bins) allowRefusal(cell, "beside a filter on it");
  const metric = shownMetric(cell.cube, name, ["PRIOR", "SAME"].includes(question.show) ? question : {});
  try {
    if (question.show !== "CHANGE") return new Coordinates({ cube: cell.cube, ...factsRead(cell, metric) });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
  return new Coordinates(factsBehind(cell, {}));
}

export function pivot(root, question) {
  // A dataset has no rows from a member of a virtual cube that lacks one of its dimensions.
  const held = keysNamed(root.cube, question.dataset?.groupBy ?? []);
  const cube = root.cube.members ? { ...root.cube, members: cubesWithRows(withKeys(root, held)) } : root.cube;
  const { metrics, metricsOn = "COLUMNS", totals, having } = question;
  const plain = keysNamed(cube, [...question.rows, ...question.columns]);
  const scope = scopeOf(
    { ...root, cube, isInPivot: true },
    { and: [question.where ?? {}, question.dataset?.where ?? {}] },
    plain,
  );
  const keys = mergedKeys(scope, plain, question);
  const [down, across] = [question.rows, question.columns].map((names) =>
    keysNamed(cube, names).map(({ name }) => keys.find((key) => key.name === name)),
  );
  const numbers = metrics.flatMap((metric) => partsOf(question).map((part) => ({ metric, part })));
  for (const { metric, part } of numbers) valueAt(probe(scope, keys, question), shownMetric(cube, metric, part));
  // A refusal follows from the question, so each level of totals is tried whether or not it has facts.
  const prefixes = (own) => [...own.keys(), own.length].map((depth) => own.slice(0, depth));
  for (const level of totals
    ? prefixes(down).flatMap((row) => prefixes(across).map((column) => [...row, ...column]))
    : []) {
    const total = probe({ ...scope, isTotal: level.length < down.length + across.length }, level, {});
    for (const { metric, part } of numbers) valueAt(total, shownMetric(cube, metric, part));
  }
  const groups = rowsOfQuery(scope, keys, question);
  scope.rows = groups;
  const kept = groups.filter((group) => passesHaving(withKeys(scope, group), having));
  const isKept = new Set(kept.map(identityOf));

  const axis = (name, own, orderBy) => {
    if (having && kept.length === 0 && keys.length === 0) return [];
    const leaves = kept.map((group) => own.map((key) => group.find((one) => one.name === key.name)));
    probe({ ...scope, isTotal: own.length < keys.length }, own, { orderBy });
    return entriesOf(scope, leaves, { keys: own, orderBy, totals, allKeys: keys }).flatMap((entry) =>
      (metricsOn === name ? numbers : [{ metric: null }]).map((number) => ({ ...entry, ...number })),
    );
  };
  const header = ({ keys: own, metric, part, isTotal }) => ({
    keys: own.map((key) => keyShown(scope, key)).map((value) => (value?.length === 1 ? value[0] : value)),
    metric,
    isTotal,
    ...(question.show === "COMPARISON" && { shown: part?.shown ?? null }),
    ...(question.top && { isOther: own.some(({ value }) => value === OTHERS) }),
  });
  const cellAt = (row, column) => {
    const cell = { ...withKeys(scope, [...row.keys, ...column.keys]), isTotal: row.isTotal || column.isTotal };
    const part = row.part ?? column.part;
    const metric = shownMetric(cube, row.metric ?? column.metric, part);
    const isEmptied = having && !cell.isTotal && !isKept.has(identityOf(cell.keys));
    const coordinates = () =>
      isEmptied ? new Coordinates(factsBehind(cell, {})) : coordinatesOf(cell, row.metric ?? column.metric, part);
    return {
      value: isEmptied ? null : valueAt(cell, metric),
      ...(question.coordinates && { coordinates: coordinates() }),
    };
  };
  const [rows, columns] = [axis("ROWS", down, question.rowOrder), axis("COLUMNS", across, question.columnOrder)];
  return {
    columns: columns.map(header),
    rows: rows.map((row) => ({ ...header(row), cells: columns.map((column) => cellAt(row, column)) })),
  };
}
