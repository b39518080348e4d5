// From stored text to the values that callers get.

import { Decimal } from "decimal.js";
import { assertDefined, CuboidError } from "../../common/errors.ts";
import { periodOfKey, timeAt } from "../../common/period-at.ts";
import { parseStoredTime } from "../../common/span.ts";
import { arrayItems, hstorePairs, rangeOf } from "../../common/stored-text.ts";
import type { ValueType } from "../../model/value-type.ts";
import type { Row } from "../../postgres/statement.ts";
import type { Key } from "../../query/resolved/key.ts";

type Decoder = (text: string) => unknown;

const asIs: Decoder = (text) => text;

function unfit(name: string, reason: string): CuboidError {
  return new CuboidError("LIMIT_EXCEEDED", `${name} ${reason}`);
}

/** A number that a float cannot hold becomes a string of its digits. */
function parseJson(text: string): unknown {
  if (!/\d[\d.]{15}|\d[eE][+-]?\d{3}/.test(text)) return JSON.parse(text);
  const kept = text.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g, (token) =>
    token.startsWith('"') || new Decimal(token).eq(Number(token)) ? token : `"${token}"`,
  );
  return JSON.parse(kept);
}

function isoTime(text: string): string {
  return text.replace(" ", "T").replace(/\+00$/, "Z");
}

export function decoderOf(type: ValueType, name: string): Decoder {
  switch (type.kind) {
    case "integer":
    case "safeInt": {
      const most = type.kind === "integer" ? 2 ** 31 : Number.MAX_SAFE_INTEGER;
      return (text) => {
        const value = Number(text);
        if (Number.isInteger(value) && Math.abs(value) <= most) return value;
        throw unfit(
          name,
          `is not a whole number within ±2^${type.kind === "integer" ? 31 : 53}. Declare it as ${Number.isInteger(value) ? "bigint" : "decimal"} in the model.`,
        );
      };
    }
    case "bigint":
      return (text) => {
        // The model's own SQL can give a numeric, such as 5.00.
        const whole = text.includes(".") ? /^(-?\d+)\.0+$/.exec(text)?.[1] : text;
        if (whole !== undefined) return whole;
        throw unfit(name, "is not a whole number. Declare it as decimal in the model, or round it.");
      };
    case "float":
      return (text) => {
        const value = Number(text);
        if (Number.isFinite(value)) return value;
        throw unfit(name, `is ${text}, which JSON cannot hold. Filter those rows out.`);
      };
    case "boolean":
      return (text) => text === "t";
    case "timestamp":
    case "timestamptz":
      return isoTime;
    case "bytea":
      return (text) => Buffer.from(text.slice(2), "hex").toString("base64");
    case "json":
      return parseJson;
    case "hstore":
      return hstorePairs;
    case "range": {
      const bound = decoderOf(assertDefined(type.element, "a range's element"), name);
      return (text) => rangeOf(text, bound);
    }
    case "array": {
      const element = decoderOf(assertDefined(type.element, "an array's element"), name);
      return (text) => {
        const items = arrayItems(text);
        if (!items) throw unfit(name, "holds an array of arrays. Declare it with .array().array() to read it as text.");
        return items.map((item) => (item === null ? null : element(item)));
      };
    }
    default:
      return asIs;
  }
}

/** As `decoderOf`, but an hour or minute of a zone carries that zone's offset. */
export function keyDecoder({ attribute, type, calendar }: Key): Decoder {
  const { unit, name } = attribute;
  if (!unit || type.kind !== "timestamptz") return decoderOf(type, name);
  return (text) => {
    const key = parseStoredTime(text);
    if (key === undefined) return isoTime(text);
    const clock = { calendar, zoned: true };
    return timeAt(periodOfKey(key, unit, clock).start, clock).toString({ timeZoneName: "never" });
  };
}

export function columnReader(index: number, decode: Decoder): { readonly read: (row: Row) => unknown } {
  return {
    read(row) {
      const text = row[index];
      return text === null || text === undefined ? null : decode(text);
    },
  };
}
