// SQL that turns PostgreSQL's text of a value into what the mirror holds, and back.

import { type DuckType, fixedPlaces, isMeasured, storageOf } from "./duck-type.ts";
import type { Term } from "./term.ts";

/** SQL that gives the value, but fails the statement if the condition holds. */
export function errorIf(condition: string, value: string): string {
  return `case when ${condition} then error('out of the mirror''s range') else ${value} end`;
}

/** A decimal has one zero and a float has two. The second is stored as 0, with this as the places that it shows. */
const NEGATIVE_ZERO = -1;

function placesOf(number: string): string {
  return `length(split_part(${number}, '.', 2))`;
}

/** The places that a number's text shows once it is a numeric: 8 for 1.5e-07. */
export function placesInText(text: string, { form }: Pick<DuckType, "form">): string {
  if (form !== "float") return placesOf(text);
  const exponent = `coalesce(try_cast(split_part(${text}, 'e', 2) as integer), 0)`;
  return `greatest(0, ${placesOf(`split_part(${text}, 'e', 1)`)} - ${exponent})`;
}

/** True for the text of a value that DuckDB would read wrongly or not at all: NaN, or a date before Christ. */
export function isUnreadable(text: string, { form }: Pick<DuckType, "form">): string {
  if (form === "decimal" || form === "float") return `${text} in ('NaN', 'Infinity', '-Infinity')`;
  if (form === "date") return `length(${text}) > 10`;
  return form === "timestamp" || form === "timestamptz"
    ? `suffix(${text}, 'BC') or ${text}[5] between '0' and '9'`
    : "false";
}

/** Converts PostgreSQL's text to the mirror's type. The SQL fails on a value that does not fit, and never rounds one. */
export function fromText(text: string, type: DuckType): Term {
  const sql = `cast(${text} as ${storageOf(type)})`;
  if (type.form === "date") return { sql: errorIf(isUnreadable(text, type), sql), type };
  if (type.places === undefined) return { sql, type };
  if (!isMeasured(type.source)) return { sql, type, shown: fixedPlaces(type.source) };
  const shown = placesInText(text, type);
  const marked = type.form === "float" ? `case when ${text} = '-0' then ${NEGATIVE_ZERO} else ${shown} end` : shown;
  return { sql: errorIf(`${shown} > ${type.places}`, sql), type, shown: `cast(${marked} as tinyint)` };
}

/** SQL for the text that PostgreSQL would print. A float's text has no exponent here, so PostgreSQL has to read it again. */
export function textOf({ sql, type: { form, places = 0 }, shown = 0 }: Term): string {
  const text = `cast(${sql} as varchar)`;
  if (form === "boolean") return `left(${text}, 1)`;
  if (form === "date" || form === "timestamp" || form === "timestamptz") {
    const zone = form === "timestamptz" ? ` || case when isfinite(${sql}) then '+00' else '' end` : "";
    return errorIf(`contains(${text}, 'BC')`, text + zone);
  }
  // Only zeros are ever cut off.
  const cut = `rtrim(left(${text}, greatest(length(${text}) - ${places} + ${shown}, length(rtrim(${text}, '0')))), '.')`;
  const digits = places === 0 || shown === places ? text : cut;
  const maybeSigned = form === "float" && typeof shown === "string";
  return maybeSigned ? `case when ${sql} = 0 and ${shown} = ${NEGATIVE_ZERO} then '-0' else ${digits} end` : digits;
}
