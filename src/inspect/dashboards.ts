// A model's dashboards: whether each tile can be asked at all, and whether one caller may ask it.

import { CuboidError, declaring, ModelError } from "../common/errors.ts";
import type { DashboardDefinition, ReportFilter, Tile } from "../common/report/types.ts";
import { type FilterScope, plainOperand, whereFrom } from "../common/report/where.ts";
import type { Cube, Dashboard, Model, Where } from "../model/types.ts";
import { type Context, mayUse } from "../query/context.ts";
import { carriedTimes } from "../query/grouping/carried-groups.ts";
import { cubeNamed, resolveCube } from "../query/resolve/resolve-cube.ts";
import type { CellReference } from "../query/types.ts";

function whereOn({ entities }: Model, cube: Cube, filters: readonly ReportFilter[]): Where | undefined {
  const scope: FilterScope = {
    cube: {
      title: cube.title,
      dimensions: [...cube.attributes.values()].map(({ name, type, dimension }) => ({
        name,
        type: type.kind,
        entity: dimension.entity?.target.name,
      })),
      segments: [...cube.segments.values()].map(({ name, parameters }) => ({
        name,
        arguments: [...parameters].map(([own, { type }]) => ({ name: own, type: type.kind })),
      })),
    },
    entities: [...entities.values()].map(({ name, label, key }) => ({
      name,
      label,
      key: key.map((column) => column.key),
      fields: [],
    })),
    operand: plainOperand,
  };
  return whereFrom(scope, filters);
}

/** Resolves the tile's query, which throws what asking it would. Any range stands in for the reader's. */
function tryTile(context: Context, { filters, range }: DashboardDefinition, { report, time }: Tile): void {
  const cube = cubeNamed(context, report.cube);
  const shared = filters.filter(({ kind, member }) =>
    (kind === "segment" ? cube.segments : cube.attributes).has(member),
  );
  const member =
    time ??
    [...cube.dimensions.values()].find((dimension) => dimension.time && mayUse(context.caller, dimension))?.name;
  const dates: ReportFilter[] = member && range !== "all" ? [{ kind: "dates", member, from: "2000", to: "2000" }] : [];
  const { show, top, priorBy } = report;
  const at: CellReference | undefined =
    show === "VALUE"
      ? undefined
      : show === "SHARE"
        ? { kind: "share" }
        : { kind: "prior", unit: priorBy?.unit, periods: priorBy?.count };
  const groupBy = [...report.rows, ...report.columns];
  if (new Set(groupBy).size < groupBy.length)
    throw new ModelError("It has one dimension twice. Keep it on the rows or on the columns.");
  resolveCube(context, cube, {
    groupBy,
    where: whereOn(context.model, cube, [...report.filters, ...shared, ...dates]),
    top: top && [top],
    fill: report.fill || report.metrics.some((name) => carriedTimes([cube.metrics.get(name)?.sample]).length > 0),
    timeZone: report.timeZone,
    select: Object.fromEntries(report.metrics.map((metric) => [metric, { metric, at }])),
  });
}

export function checkDashboards(open: Context): void {
  const context = { ...open, trusted: true };
  for (const { name, definition } of context.model.dashboards ?? []) {
    for (const [index, tile] of definition.tiles.entries())
      declaring(`Dashboard ${name}, tile ${index + 1}`, () => tryTile(context, definition, tile));
  }
}

/** The dashboards, each with the tiles that the caller may see. One that has none of those is left out. */
export function offeredDashboards(context: Context): Dashboard[] {
  return (context.model.dashboards ?? []).flatMap((dashboard) => {
    const { definition } = dashboard;
    const isOpen = (tile: Tile): boolean => {
      try {
        tryTile(context, definition, tile);
        return true;
      } catch (error) {
        if (error instanceof CuboidError) return error.code !== "FORBIDDEN";
        throw error;
      }
    };
    const tiles = mayUse(context.caller, dashboard) ? definition.tiles.filter(isOpen) : [];
    // A shared filter that only closed tiles had would name a member that the caller may not know.
    const cubes = tiles.map(({ report }) => cubeNamed(context, report.cube));
    const filters = definition.filters.filter(({ member }) =>
      cubes.some(({ attributes, segments }) => attributes.has(member) || segments.has(member)),
    );
    return tiles.length > 0 ? [{ ...dashboard, definition: { ...definition, tiles, filters } }] : [];
  });
}
