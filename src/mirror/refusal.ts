/** Why PostgreSQL answered in the mirror's place, as the metrics count it. */
export const FALLBACK_REASONS = [
  "copying",
  "unavailable",
  "behind",
  "faster",
  "rollup",
  "snapshot",
  "table",
  "column",
  "policy",
  "unsupported",
  "busy",
  "failed",
] as const;

type FallbackReason = (typeof FALLBACK_REASONS)[number];

/** The mirror cannot be sure of PostgreSQL's answer. The message goes to `explain`, so it names no value and no column. */
export class MirrorRefusal extends Error {
  override readonly name: string = "MirrorRefusal";
  readonly kind: FallbackReason;

  constructor(message: string, kind: FallbackReason = "unsupported", options?: ErrorOptions) {
    super(message, options);
    this.kind = kind;
  }
}

/** An expression has no form in DuckDB that is known to mean the same. PostgreSQL can still compute it for each distinct input. */
export class NoNativeForm extends MirrorRefusal {
  constructor(reason = "it needs SQL whose meaning may differ in the mirror") {
    super(reason);
  }
}

export function noNativeForm(reason?: string): never {
  throw new NoNativeForm(reason);
}

/** Returns a refusal that `make` throws, in place of throwing it. */
export function orRefusal<Result>(make: () => Result): Result | MirrorRefusal {
  try {
    return make();
  } catch (error) {
    if (error instanceof MirrorRefusal) return error;
    throw error;
  }
}
