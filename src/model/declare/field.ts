import type { Kind, TypeName } from "../value-type.ts";
import type { Description } from "./described.ts";
import type { FieldPath } from "./path.ts";
import type { FieldShape, Input, KindOf, ValueOf } from "./path-types.ts";

export interface FieldOptions<T extends TypeName = TypeName> extends Description {
  readonly type?: T;
  /** Usable in the model, but absent from the API. */
  readonly hidden?: boolean;
}

/** What `field()` and `computedField()` return. It goes into the `fields` of an entity's details. */
export type FieldDeclaration<K extends Kind = Kind> = {
  readonly options: FieldOptions;
  readonly shape?: FieldShape<K, ValueOf<K> | null>;
} & (
  | { readonly input: Input }
  | {
      readonly needs: Readonly<Record<string, FieldPath>>;
      /** Computes the value from the fields in `needs`. */
      run(record: Readonly<Record<string, unknown>>): unknown;
    }
);

/** `T` where it is declared, else `Otherwise`. */
export type DeclaredKind<T extends TypeName, Otherwise extends Kind> = [T] extends [never] ? Otherwise : T;

/**
 * A field computed in SQL, which can be filtered and sorted by. Its type is text unless stated.
 *
 * @example
 * minutes: field(sql`${track.milliseconds} / 60000.0`, { type: "float" })
 */
export function field<I extends Input, T extends TypeName = never>(
  input: I,
  options: FieldOptions<T> = {},
): FieldDeclaration<DeclaredKind<NoInfer<T>, KindOf<I, "text">>> {
  return { input, options };
}

type Values<Needs> = { readonly [N in keyof Needs]: Needs[N] extends FieldPath<Kind, infer Value> ? Value : never };

/**
 * A field computed in TypeScript from fields of the same record.
 *
 * @example
 * initial: computedField({ name: artist.name }, ({ name }) => name?.[0] ?? null)
 */
export function computedField<Needs extends Record<string, FieldPath>, T extends TypeName = "text">(
  needs: Needs,
  run: (record: Values<Needs>) => ValueOf<NoInfer<T>> | null,
  options: FieldOptions<T> = {},
): FieldDeclaration<NoInfer<T>> {
  return { needs, run, options };
}
