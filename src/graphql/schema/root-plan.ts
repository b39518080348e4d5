import type { QueryLoader } from "../../load/loader.ts";
import type { RootField } from "./root-fields.ts";

/** What a root field's `extensions.cuboid` holds, so that a server can answer it without walking each row. */
export class RootPlan {
  readonly field: RootField;
  readonly loaderOf: (context: object) => QueryLoader;

  constructor(field: RootField, loaderOf: (context: object) => QueryLoader) {
    this.field = field;
    this.loaderOf = loaderOf;
  }
}
