import { capitalised } from "../../src/common/names.ts";
import { fetchCoordinates } from "../api/coordinates.ts";
import { type Arguments, Variable } from "../api/literal.ts";
import { named } from "../api/meta.ts";
import type { Place } from "../api/records.ts";
import { whereOf } from "../api/where.ts";
import type { OpenCell, Subject } from "../report/report.ts";

const GONE = "The link names something that is gone or closed to you.";

/** The list of a cell's records, or why there is none. */
export async function cellPlace(subject: Subject, cell: OpenCell, signal: AbortSignal): Promise<Place | string> {
  const { meta, report } = subject;
  const cube = named(meta.cubes, cell.cube);
  const entity = named(meta.entities, cube?.factEntity);
  if (!cube || !entity) return GONE;
  const listed = (args: Arguments): Place => ({
    kind: "list",
    title: "Records",
    entity,
    path: [{ field: cube.name, args }, { field: "nodes" }, { field: "records" }],
  });
  if (!cell.at) {
    const filters = [...report.filters, ...cell.filters];
    if (filters.some(({ member }) => !named([...cube.dimensions, ...cube.segments], member))) return GONE;
    return listed({ where: whereOf({ ...subject, cube }, filters), timeZone: report.timeZone });
  }
  if (!named(subject.cube.metrics, cell.at.metric)) return GONE;
  const coordinates = await fetchCoordinates(subject, cell.at, signal);
  if (coordinates === undefined) return "The report no longer has this cell.";
  const type = `${capitalised(cube.name)}Where`;
  return listed({ where: new Variable("cell", type, coordinates) });
}
