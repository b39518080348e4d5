import type { Codec } from "./codec.ts";
import type { Compiler } from "./compiler.ts";
import type { Driver } from "./driver.ts";
import type { Introspector } from "./introspector.ts";
import type { Replication } from "./replication.ts";

/** Everything that depends on the kind of database. The rest of Cuboid reaches a database only through this. */
export interface Backend {
  readonly compiler: Compiler;
  readonly codec: Codec;
  readonly driver: Driver;
  readonly introspector: Introspector;
  readonly replication: Replication;
}
