import { reportForm } from "../../src/common/report/form.ts";
import { type Meta, named } from "../api/meta.ts";
import type { Report, Subject } from "./report.ts";

function parsed(text: string | null): Report | undefined {
  try {
    return reportForm.parse(JSON.parse(text ?? ""));
  } catch {
    return undefined;
  }
}

/** The report, or why it cannot be opened. A part is never dropped: the numbers would differ from the sender's. */
export function readLink(meta: Meta, fragment: string): Subject | string {
  const parts = new URLSearchParams(fragment.slice(1));
  if (Number(parts.get("v")) > 2) return "This link was made by a later release of Cuboid.";
  const report = ["1", "2"].includes(parts.get("v") ?? "") ? parsed(parts.get("report")) : undefined;
  if (!report) return "This link is damaged, perhaps cut short.";
  const cube = named(meta.cubes, report.cube);
  if (!cube) return `This link uses the cube "${report.cube}", which is gone or closed to you.`;
  const absent = [
    ...[...report.rows, ...report.columns].filter((name) => !named(cube.dimensions, name)),
    ...report.metrics.filter((name) => !named(cube.metrics, name)),
    ...report.filters
      .filter(
        ({ kind, member }) => !(kind === "segment" ? named(cube.segments, member) : named(cube.dimensions, member)),
      )
      .map(({ member }) => member),
  ];
  return absent.length > 0 ? `This link uses "${absent[0]}", which is gone or closed to you.` : { meta, cube, report };
}
