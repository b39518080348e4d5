import { whereFrom } from "../../src/common/report/where.ts";
import type { Filter, Subject } from "../report/report.ts";
import { type Arguments, inputOf } from "./literal.ts";

export function whereOf(
  { meta, cube }: Pick<Subject, "meta" | "cube">,
  filters: readonly Filter[],
): Arguments | undefined {
  return whereFrom({ cube, entities: meta.entities, operand: inputOf }, filters);
}
