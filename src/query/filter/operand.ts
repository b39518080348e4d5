// From a caller's value to the stored text of a value of that type.

import { isIP } from "node:net";
import { Decimal } from "decimal.js";
import { assertDefined, badInput, quoted } from "../../common/errors.ts";
import { clockText } from "../../common/span.ts";
import { arrayText, quotedItem } from "../../common/stored-text.ts";
import type { ValueType } from "../../model/value-type.ts";
import type { Context } from "../context.ts";
import { booleanInput, choiceInput, integerInput, isPlainObject, listInput, objectInput, textInput } from "../input.ts";
import { parseSpan } from "./time-span.ts";

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,4})?$/i;
const UUID = /^[\da-f]{8}(-?[\da-f]{4}){3}-?[\da-f]{12}$/i;
const BASE64 = /^([A-Za-z\d+/]{4})*([A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/;

function refuse(name: string, value: unknown, wanted: string): never {
  throw badInput(`${name} takes ${wanted}, not ${quoted(value)}.`);
}

export function numberText(value: unknown, name: string): string {
  if (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    throw badInput(`${name}: ${value} is too large for a JSON number to hold exactly. Send it as a string.`);
  }
  const isNumber = ["string", "number", "bigint"].includes(typeof value) || Decimal.isDecimal(value);
  const text = isNumber ? String(value) : "";
  return text.length <= 1000 && NUMBER.test(text) ? text : refuse(name, value, "a number");
}

function wholeText(value: unknown, name: string, { databaseType }: ValueType): string {
  const text = numberText(value, name);
  if (!/^[+-]?\d+$/.test(text)) refuse(name, value, "a whole number");
  if (databaseType === "bigint" && BigInt.asIntN(64, BigInt(text)) !== BigInt(text))
    refuse(name, value, "a 64-bit integer");
  return text;
}

function jsonText(value: unknown, name: string): string {
  return JSON.stringify(value, (key, item: unknown) => {
    textInput(key, name);
    if (typeof item === "bigint") refuse(name, item, "JSON");
    return typeof item === "string" ? textInput(item, name) : item;
  });
}

function hstoreText(value: unknown, name: string): string {
  const pairs = Object.entries(objectInput(value, name)).map(
    ([key, item]) => `${quotedItem(textInput(key, name))}=>${quotedItem(item === null ? null : textInput(item, name))}`,
  );
  return pairs.join(",");
}

function addressText(value: unknown, name: string): string {
  const text = textInput(value, name);
  const [, address = "", bits = "0"] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const version = isIP(address);
  if (version !== 0 && Number(bits) <= (version === 4 ? 32 : 128)) return text;
  return refuse(name, value, 'an address or network, such as "192.0.2.0/24"');
}

function rangeText(context: Context, value: unknown, name: string, element: ValueType): string {
  if (typeof value === "string" && /^([[(].*,.*[\])]|empty)$/s.test(value)) return textInput(value, name);
  const {
    lower,
    upper,
    lowerInclusive = true,
    upperInclusive = false,
    isEmpty,
  } = isPlainObject(value) ? value : { lower: value, upper: value, upperInclusive: true };
  if (isPlainObject(value)) {
    for (const key of Object.keys(value))
      choiceInput(key, `A key of ${name}`, ["lower", "upper", "lowerInclusive", "upperInclusive", "isEmpty"]);
  }
  if (isEmpty) return "empty";
  const bound = (end: unknown): string =>
    end === null || end === undefined ? "" : quotedItem(operandText(context, element, end, name));
  return `${lowerInclusive ? "[" : "("}${bound(lower)},${bound(upper)}${upperInclusive ? "]" : ")"}`;
}

function labelText({ labels = [], enum: names }: ValueType, value: unknown, name: string): string {
  return labels[names?.valueNames.indexOf(textInput(value, name)) ?? -1] ?? choiceInput(value, name, labels);
}

export function operandText(context: Context, type: ValueType, value: unknown, name: string): string {
  if (type.labels) return labelText(type, value, name);
  switch (type.kind) {
    case "integer":
      return String(integerInput(Number(wholeText(value, name, type)), name, -(2 ** 31), 2 ** 31 - 1));
    case "safeInt":
    case "bigint":
      return wholeText(value, name, type);
    case "decimal":
      return numberText(value, name);
    case "float":
      return numberText(typeof value === "number" ? String(value) : value, name);
    case "boolean":
      return String(booleanInput(value, name));
    case "date":
    case "timestamp":
    case "timestamptz": {
      const zoned = type.kind === "timestamptz";
      return (
        clockText(parseSpan(value, name, { calendar: context.calendar, zoned, prefersLater: type.isWallClock }).from) +
        (zoned ? "Z" : "")
      );
    }
    case "uuid":
      return UUID.test(textInput(value, name)) ? String(value) : refuse(name, value, "a UUID");
    case "bytea":
      if (!BASE64.test(textInput(value, name))) refuse(name, value, "bytes in Base64");
      return `\\x${Buffer.from(String(value), "base64").toString("hex")}`;
    case "json":
      return jsonText(value, name);
    case "hstore":
      return hstoreText(value, name);
    case "inet":
      return addressText(value, name);
    case "range":
      return rangeText(context, value, name, assertDefined(type.element, "a range's element"));
    case "array": {
      const element = assertDefined(type.element, "an array's element");
      return arrayText(
        listInput(context, value, name).map((item) =>
          item === null ? null : operandText(context, element, item, name),
        ),
      );
    }
    default:
      return textInput(value, name);
  }
}
