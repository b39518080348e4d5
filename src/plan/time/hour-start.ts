import { typeNamed } from "../../model/value-type.ts";
import { op, value } from "../build.ts";
import type { Expr, Timed } from "../nodes.ts";

/**
 * The moment at which the hour with this key starts, which is nearly always the key itself. When Lord Howe Island goes
 * from 02:00 to 02:30, the key of the short hour is still "02:00", a moment that lies inside the hour before it.
 */
export function hourStart({ of, type, calendar }: Timed): Expr {
  if (type.kind !== "timestamptz") return of;
  const holder: Expr = { kind: "grain", of, type, calendar, unit: "HOUR" };
  return op("case", op("equal", holder, of), of, op("add", holder, value("1 HOUR", typeNamed("interval"))));
}
