import { capitalised } from "../../common/names.ts";
import { PARTS, PERIODS } from "../../common/periods.ts";
import { CUBE_KEYWORDS } from "../../model/declare/cube.ts";
import { Namespace } from "./naming.ts";
import type { OutlineColumn, OutlineEntity } from "./outline.ts";
import { type Code, call, object, optionalObject, text } from "./printer.ts";
import type { OutlineRelation } from "./relations.ts";

const MOST_STEPS = 3;
const MOST_LABELS = 12;
const TIME_SUFFIXES: readonly string[] = [
  "",
  ...[...Object.values(PERIODS).filter(({ isFiscal }) => !isFiscal), ...Object.values(PARTS)]
    .filter(({ isOptional }) => !isOptional)
    .map(({ suffix }) => suffix),
];

type Relations = ReadonlyMap<OutlineEntity, readonly OutlineRelation[]>;

function isTime({ kind }: OutlineColumn): boolean {
  return kind === "date" || kind === "timestamp" || kind === "timestamptz";
}

/** The paths to the labels of tables a few to-one steps away, nearest first. */
function labelPaths(entity: OutlineEntity, relations: Relations): string[][] {
  const found: string[][] = [];
  let frontier: { at: OutlineEntity; steps: string[]; passed: OutlineEntity[] }[] = [
    { at: entity, steps: [], passed: [] },
  ];
  for (let step = 0; step < MOST_STEPS && found.length < MOST_LABELS; step += 1) {
    frontier = frontier.flatMap(({ at, steps, passed }) =>
      (relations.get(at) ?? []).flatMap(({ name, parent }) =>
        parent && !passed.includes(parent) && (step === 0 || parent !== entity)
          ? [{ at: parent, steps: [...steps, name], passed: [...passed, parent] }]
          : [],
      ),
    );
    const labels = frontier.flatMap(({ at, steps }) => (at.label ? [[...steps, at.label.key]] : []));
    found.push(...(step === 0 ? labels : labels.slice(0, MOST_LABELS - found.length)));
  }
  return found;
}

/** `category.categoryName` gives `categoryName`, and `album.artist.name` gives `albumArtistName`. */
function pathName(path: readonly string[]): string {
  const steps = path.filter(
    (step, index) => index !== path.length - 2 || !path.at(-1)?.startsWith(step) || path.at(-1) === step,
  );
  return steps
    .map((step, index) => (index === 0 ? step : capitalised(step === steps[index - 1] ? "name" : step)))
    .join("");
}

export function cubeCode(entity: OutlineEntity, relations: Relations, row: string): Code {
  const names = new Namespace([...CUBE_KEYWORDS, "count"]);
  const scalars = entity.columns.filter(
    ({ kind, isSecret }) => !isSecret && !["array", "json", "hstore", "bytea", "tsvector"].includes(kind),
  );
  // Plain columns choose first: a time takes eleven names, and `birthYear` must not lose its own to `birth`.
  const named = new Map(
    scalars
      .toSorted((left, right) => Number(isTime(left)) - Number(isTime(right)))
      .map((column) => {
        const family = (name: string): string[] =>
          isTime(column) ? TIME_SUFFIXES.map((suffix) => name + suffix) : [name];
        return [column, names.take([column.key, `${column.key}Value`], family)];
      }),
  );
  const dimensions: Record<string, Code> = {};
  for (const column of scalars) {
    const path = `${row}.${column.key}`;
    dimensions[named.get(column) ?? column.key] = column.comment
      ? call("dimension", path, object({ description: text(column.comment) }))
      : path;
  }
  for (const { name, parent } of relations.get(entity) ?? [])
    if (parent) dimensions[names.take([name, `${name}Record`])] = `${row}.${name}`;

  const references = entity.table.foreignKeys.flatMap(({ columns }) => columns);
  const isKey = (column: OutlineColumn): boolean =>
    entity.key.includes(column) || references.includes(column.name) || /^id$|Id$/.test(column.key);
  const metrics: Record<string, Code> = { count: "count()" };
  for (const { key } of scalars.filter(
    (column) => ["integer", "bigint", "decimal", "float"].includes(column.kind) && !isKey(column),
  )) {
    metrics[names.take([`${key}Sum`])] = `sum(${row}.${key})`;
    metrics[names.take([`${key}Avg`])] = `avg(${row}.${key})`;
  }
  for (const path of labelPaths(entity, relations)) dimensions[names.take([pathName(path)])] = [row, ...path].join(".");
  const { comment } = entity.table;
  return object(
    {
      description: comment ? text(comment) : undefined,
      dimensions: optionalObject(dimensions, true),
      metrics: object(metrics),
    },
    true,
  );
}
