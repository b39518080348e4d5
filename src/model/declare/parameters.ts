import { Decimal } from "decimal.js";
import { declaring, ModelError } from "../../common/errors.ts";
import { checkName } from "../../common/names.ts";
import type { Arguments, Parameter, Parameters } from "../types.ts";
import { typeNamed } from "../value-type.ts";
import {
  checkValue,
  either,
  FLAG,
  MEMBERS,
  NAMES,
  NUMBER,
  nested,
  required,
  TEXT,
  type Validator,
} from "./validators.ts";

/** A type's name, or the list of texts that are allowed. */
type ParameterType = "integer" | "float" | "decimal" | "text" | "boolean" | "date" | readonly string[];

export type ParameterDeclaration =
  | ParameterType
  | { readonly type: ParameterType; readonly default?: string | number | boolean; readonly description?: string };

export type ParameterDeclarations = Readonly<Record<string, ParameterDeclaration>>;

type ArgumentOf<P> = P extends { type: infer T }
  ? ArgumentOf<T>
  : P extends readonly (infer Choice)[]
    ? Choice
    : P extends "integer" | "float"
      ? number
      : P extends "boolean"
        ? boolean
        : P extends "decimal"
          ? Decimal
          : string;

export type ArgumentsOf<Declarations> = { readonly [Name in keyof Declarations]: ArgumentOf<Declarations[Name]> };

const TYPE: Validator = either({ ...TEXT, takes: "a type's name" }, NAMES);
const PARAMETER: Validator = either(
  TYPE,
  nested({ type: required(TYPE), default: either(TEXT, NUMBER, FLAG), description: TEXT }, "an object with a type"),
);

function buildParameter(name: string, declaration: ParameterDeclaration): Parameter {
  checkName(name);
  declaring(`parameter ${name}`, () => checkValue("It", declaration, PARAMETER));
  if (name === "where") throw new ModelError('The parameter name "where" is taken by filters. Rename it.');
  const { type, ...rest } =
    typeof declaration === "object" && "type" in declaration ? declaration : { type: declaration };
  return { ...rest, type: typeof type === "string" ? typeNamed(type) : { ...typeNamed("text"), labels: type } };
}

export function buildParameters(declarations: ParameterDeclarations): Parameters {
  checkValue("Its list of parameters", declarations, MEMBERS);
  return new Map(Object.entries(declarations).map(([name, declaration]) => [name, buildParameter(name, declaration)]));
}

const STAND_INS: Readonly<Record<string, string | number | boolean>> = {
  integer: 1,
  float: 1,
  decimal: 1,
  boolean: true,
  date: "2000-01-01",
};

/** Arguments with which a member can be built once, to check it before anyone asks. */
export function sampleArguments(parameters: Parameters): Arguments {
  return Object.fromEntries(
    [...parameters].map(([name, { type, default: given }]) => {
      const value = given ?? type.labels?.[0] ?? STAND_INS[type.kind] ?? "text";
      return [name, type.kind === "decimal" ? new Decimal(String(value)) : value];
    }),
  );
}
