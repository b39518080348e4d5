import { ModelError } from "../../common/errors.ts";
import { titleOf } from "../../common/names.ts";
import type { Described, Format } from "../types.ts";
import {
  either,
  NAMES,
  NUMBER,
  nested,
  required,
  TEXT,
  type Validator,
  type Validators,
  validator,
} from "./validators.ts";

/** What any member can say about itself. */
export interface Description {
  readonly title?: string;
  readonly description?: string;
  /** Why not to use it, and what to use instead. */
  readonly deprecated?: string;
  readonly format?: Format | Format["style"];
  /** Only callers with one of these roles may use it. */
  readonly roles?: readonly string[];
}

const NOTE: Validator = validator("text", (value) => value === null || TEXT.accepts(value));
const FORMAT_OPTIONS: Validators<Format> = { style: required(TEXT), currency: TEXT, decimals: NUMBER };

export const DESCRIPTION_OPTIONS: Validators<Description> = {
  title: TEXT,
  description: NOTE,
  deprecated: NOTE,
  format: either(TEXT, nested(FORMAT_OPTIONS, "an object with a style")),
  roles: NAMES,
};

function formatOf(declared: Format | Format["style"]): Format {
  const format = typeof declared === "string" ? { style: declared } : declared;
  const { style, decimals = 0, currency = "USD" } = format;
  if (!["number", "currency", "percent"].includes(style)) {
    throw new ModelError(`"${style}" is not a format. Use number, currency or percent.`);
  }
  if (!Number.isInteger(decimals) || decimals < 0 || decimals > 20) {
    throw new ModelError("format.decimals must be a whole number from 0 to 20.");
  }
  if (!/^[A-Z]{3}$/.test(currency)) throw new ModelError('format.currency must be an ISO 4217 code, such as "EUR".');
  return style === "currency" ? { ...format, currency } : format;
}

export function described(name: string, options: Description = {}): Described {
  const { title = titleOf(name), description, deprecated, format, roles } = options;
  return { name, title, description, deprecated, format: format && formatOf(format), roles };
}
