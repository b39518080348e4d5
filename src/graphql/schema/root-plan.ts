import type { Session } from "../../engine/session.ts";
import type { RootField } from "./root-fields.ts";

/** What a root field's `extensions.cuboid` holds, so that a server can answer it without walking each row. */
export class RootPlan {
  readonly field: RootField;
  readonly sessionOf: (context: object) => Session;

  constructor(field: RootField, sessionOf: (context: object) => Session) {
    this.field = field;
    this.sessionOf = sessionOf;
  }
}
