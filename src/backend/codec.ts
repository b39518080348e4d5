import type { SQL } from "drizzle-orm";
import type { ValueType } from "../model/value-type.ts";

/** Turns a plan's values into a backend's parameters. Results need no codec, since a driver gives them as stored text. */
export interface Codec {
  /** Without a type, it takes the type of what it is compared with. */
  value(text: string | null, type?: ValueType): SQL;
  /** Several values of one type, as a single parameter. */
  list(texts: readonly (string | null)[], type: ValueType): SQL;
  /** A moment, in microseconds since 1970. For a type with no zone, that is its wall clock. */
  instant(microseconds: bigint, type: ValueType): SQL;
}
