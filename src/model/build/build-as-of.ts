import { assertDefined, ModelError } from "../../common/errors.ts";
import { timeZoneNamed } from "../../common/time-zone.ts";
import type { AsOfOptions } from "../declare/relation.ts";
import { columnExpression, localDate, uniqueId } from "../expression.ts";
import { endOf, isToMany } from "../route.ts";
import type { Column, Entity, Expression, Hop, Relation } from "../types.ts";
import { isTemporal } from "../value-type.ts";
import { columnsNamed } from "./entity-draft.ts";

type Follow = (from: Entity, relation: string) => Relation;

/** A column of the owner, or of what "invoice.customer.country" leads to. */
function valueAt(owner: Entity, path: string, follow: Follow): Expression {
  const steps = path.split(".");
  const route: Relation[] = [];
  for (const name of steps.slice(0, -1)) route.push(follow(endOf(owner, route), name));
  if (isToMany(route)) throw new ModelError(`${path} has several values. Use a to-one path.`);
  const end = endOf(owner, route);
  return columnExpression(end, assertDefined(columnsNamed(end, end.name, steps.slice(-1))[0], "a column"), route);
}

export function asOfHop(owner: Entity, target: Entity, options: AsOfOptions, follow: Follow): Hop {
  const paths = [options.by].flat();
  const to = columnsNamed(
    target,
    target.name,
    options.references ?? paths.flatMap((path) => path.split(".").slice(-1)),
  );
  if (to.length !== paths.length)
    throw new ModelError(`"by" has ${paths.length} columns, but "references" has ${to.length}. Make them match.`);
  const [given, until, through] = [options.from, options.until, options.through].map((name): Column | undefined =>
    name === undefined ? undefined : columnsNamed(target, target.name, name)[0],
  );
  const [from, time] = [assertDefined(given, "a start"), valueAt(owner, options.at, follow)];
  if (until && through) throw new ModelError('It has both "until" and "through". Keep one.');
  if (!isTemporal(from.type) || !isTemporal(time.type))
    throw new ModelError('"at" and "from" must be dates or timestamps.');
  if (((until ?? through)?.type.kind ?? from.type.kind) !== from.type.kind)
    throw new ModelError('Its end must have the type of "from".');
  const readsDay = from.type.kind === "date" && time.type.kind === "timestamptz";
  if (options.zone !== undefined && !readsDay)
    throw new ModelError('"zone" is for a date in "from" beside a timestamptz in "at". Remove it.');
  const at = from.type.kind === "date" ? localDate(time, timeZoneNamed(options.zone ?? "UTC")) : time;
  return {
    id: uniqueId(),
    target,
    from: [...paths.map((path) => valueAt(owner, path, follow)), at],
    to,
    enforced: false,
    where: options.where,
    validity: { from, until, through, within: options.within, allowsGaps: options.allowsGaps ?? false },
  };
}
