// Declares types on a Pothos builder from plain descriptions, each once and under a name of its own.
import type {
  InputFieldMap,
  InterfaceRef,
  ObjectRef,
  InputRef as PothosInput,
  OutputRef as PothosOutput,
} from "@pothos/core";
import type { GraphQLResolveInfo, ValueNode } from "graphql";
import type { Described } from "../../model/types.ts";

/** Scalars are named at run time, so any name is one. */
export interface SchemaTypes {
  Context: object;
  Scalars: Record<string, { Input: unknown; Output: unknown }>;
}

export type Types = PothosSchemaTypes.ExtendDefaultTypes<SchemaTypes>;
export type Builder = PothosSchemaTypes.SchemaBuilder<Types>;

/** A response object, already shaped: its keys are the aliases that were asked for. */
export type ResponseObject = { [alias: string]: unknown; [TYPE_NAME]?: string };

export const TYPE_NAME: unique symbol = Symbol("typeName");

type BuiltIn = "Int" | "Float" | "String" | "Boolean" | "ID";

export type OutputRef = BuiltIn | PothosOutput;
export type Interface = InterfaceRef<Types, ResponseObject>;
export type InputRef = BuiltIn | PothosInput;

type Documented = Partial<Pick<Described, "description" | "deprecated">>;

interface Typed<Ref> extends Documented {
  readonly type: Ref;
  /** A list: "of" has no nulls in it, "ofNullable" may. */
  readonly list?: "of" | "ofNullable";
  readonly required?: boolean;
}

export interface InputField extends Typed<InputRef> {
  readonly default?: unknown;
}

export type InputFields = Readonly<Record<string, InputField>>;

export interface OutputField extends Typed<OutputRef> {
  readonly args?: InputFields;
}

export type OutputFields = Readonly<Record<string, OutputField>>;
export type Resolver = (parent: ResponseObject, args: unknown, context: object, info: GraphQLResolveInfo) => unknown;

/** How clients tell one record of a type from another. */
interface Identity {
  readonly interfaces?: Interface[];
  readonly keyFields?: readonly string[];
}

export interface ScalarRules {
  readonly description: string;
  readonly parseValue: (value: unknown) => unknown;
  readonly parseLiteral?: (node: ValueNode, variables?: Readonly<Record<string, unknown>> | null) => unknown;
}

/** Adds a member's description and deprecation to a field. The spread comes last, since V8 gives an object that starts with one a hidden class of its own. */
export function documented<Field extends object>(
  { description, deprecated }: Documented,
  field: Field,
): Documented & Field {
  return { description, deprecated, ...field };
}

const readShaped: Resolver = (parent, _args, _context, info) => parent[info.path.key];

type InputBuilder = PothosSchemaTypes.InputFieldBuilder<Types, "InputObject" | "Arg">;
type FieldBuilder = Pick<PothosSchemaTypes.ObjectFieldBuilder<Types, ResponseObject>, "field" | "arg">;

// Options are written out in full here, since spreads slow the start of a large schema.
export function inputFields(inputs: InputFields, field: InputBuilder["field"]): InputFieldMap {
  const fields: InputFieldMap = {};

  for (const [name, { type, list, required = false, description, deprecated, default: defaultValue }] of Object.entries(
    inputs,
  )) {
    const deprecationReason = required ? undefined : deprecated;
    fields[name] = list
      ? field({ description, deprecationReason, type: [type], required: { list: required, items: list === "of" } })
      : field({ description, deprecationReason, type, required, defaultValue });
  }
  return fields;
}

export function outputField(
  t: FieldBuilder,
  output: OutputField,
  resolve: Resolver = readShaped,
  extensions?: Record<string, unknown>,
): ReturnType<FieldBuilder["field"]> {
  const { type, list, required = false, description, deprecated: deprecationReason } = output;
  const args = output.args && inputFields(output.args, t.arg);
  if (!list) return t.field({ description, deprecationReason, args, extensions, type, nullable: !required, resolve });
  const items = (
    parent: ResponseObject,
    _args: unknown,
    _context: object,
    info: GraphQLResolveInfo,
  ): unknown[] | null => {
    const value = parent[info.path.key];
    return Array.isArray(value) ? value : null;
  };
  return t.field({
    description,
    deprecationReason,
    args,
    extensions,
    type: [type],
    nullable: { list: !required, items: list === "ofNullable" },
    resolve: items,
  });
}

const BUILT_IN: readonly string[] = ["Query", "Mutation", "Subscription", "String", "Int", "Float", "Boolean", "ID"];

export class Registry {
  readonly builder: Builder;
  readonly #prefix: string;
  readonly #pending: (() => void)[] = [];
  readonly #names: Map<string, string> = new Map();
  readonly #taken: Set<string> = new Set(BUILT_IN);
  readonly #objects: Map<string, ObjectRef<Types, ResponseObject>> = new Map();
  readonly #inputs: Map<string, InputRef> = new Map();
  readonly #leaves: Map<string, InputRef & OutputRef> = new Map();
  readonly #interfaces: Map<string, Interface> = new Map();
  readonly #unions: Map<string, OutputRef> = new Map();

  constructor(builder: Builder, prefix = "") {
    this.builder = builder;
    this.#prefix = prefix;
  }

  /**
   * The name for `owner`'s type. The first to ask for a name gets it; a later one gets it with
   * an underscore added, as the order of `customer` does beside a table `customer_order`.
   */
  name(wanted: string, owner = ""): string {
    const id = `${owner} ${wanted}`;
    let name = this.#names.get(id);
    if (name !== undefined) return name;
    name = this.#prefix + wanted;
    while (this.#taken.has(name)) name += "_";
    this.#taken.add(name);
    this.#names.set(id, name);
    return name;
  }

  object(
    name: string,
    description: string | undefined,
    fields: () => OutputFields,
    { interfaces, keyFields }: Identity = {},
  ): ObjectRef<Types, ResponseObject> {
    return once(this.#objects, name, () => {
      const ref = this.builder.objectRef<ResponseObject>(name);
      this.#pending.push(() => {
        const outputs = Object.entries(fields());
        ref.implement({
          description,
          interfaces,
          extensions: keyFields && { keyFields },
          fields: (t) => Object.fromEntries(outputs.map(([key, output]) => [key, outputField(t, output)])),
        });
      });
      return ref;
    });
  }

  interface(name: string, description: string, fields: OutputFields): Interface {
    return once(this.#interfaces, name, () =>
      this.builder.interfaceRef<ResponseObject>(name).implement({
        description,
        resolveType: (value) => value[TYPE_NAME],
        fields: (t) => Object.fromEntries(Object.entries(fields).map(([key, output]) => [key, outputField(t, output)])),
      }),
    );
  }

  input(name: string, description: string | undefined, fields: () => InputFields): InputRef {
    return once(this.#inputs, name, () => {
      const ref = this.builder.inputRef<object>(name);
      this.#pending.push(() => {
        const inputs = fields();
        this.builder.inputType(ref, { description, fields: (t) => inputFields(inputs, t.field.bind(t)) });
      });
      return ref;
    });
  }

  /** Gives each type its fields, which declares further types. The work is queued, since types refer to each other. */
  finish(): void {
    for (const implement of this.#pending) implement();
    this.#pending.length = 0;
  }

  /** `values` maps each name to what resolvers receive, which is the name itself unless stated. */
  enumeration(
    name: string,
    description: string | undefined,
    values: () => Readonly<Record<string, Documented & { readonly value?: string }>>,
  ): InputRef & OutputRef {
    return once(this.#leaves, name, () => {
      const entries = Object.entries(values()).map(
        ([key, { value = key, description: note, deprecated }]) =>
          [key, { value, description: note, deprecationReason: deprecated }] as const,
      );
      return this.builder.enumType(name, { description, values: Object.fromEntries(entries) });
    });
  }

  /** An enum whose values are their own names. */
  choice(wanted: string, values: readonly string[]): InputRef & OutputRef {
    return this.enumeration(this.name(wanted), undefined, () => Object.fromEntries(values.map((value) => [value, {}])));
  }

  scalar(name: string, rules: ScalarRules): InputRef & OutputRef {
    return once(this.#leaves, name, () => this.builder.scalarType(name, { ...rules, serialize: (value) => value }));
  }

  union(name: string, types: () => ObjectRef<Types, ResponseObject>[]): OutputRef {
    return once(this.#unions, name, () =>
      this.builder.unionType(name, { types: types(), resolveType: (value) => value[TYPE_NAME] }),
    );
  }
}

function once<T>(known: Map<string, T>, name: string, make: () => T): T {
  const found = known.get(name);
  if (found !== undefined) return found;
  const value = make();
  known.set(name, value);
  return value;
}
