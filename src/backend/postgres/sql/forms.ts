import { sql } from "drizzle-orm";
import { arrayText } from "../../../common/stored-text.ts";
import type { SqlForms } from "../../sql/forms.ts";
import { castTo, list, parameter } from "../../sql/fragments.ts";
import { AGGREGATES } from "./aggregates.ts";
import { OPERATIONS } from "./operations.ts";
import { jsonPathSql, testSql } from "./operators.ts";
import { refusedIf } from "./refusal.ts";
import * as time from "./time.ts";

export const forms: SqlForms = {
  operations: OPERATIONS,
  aggregates: AGGREGATES,
  time,
  test: testSql,
  jsonPath: jsonPathSql,
  refusedIf,
  listRows(columns) {
    // unnest would flatten a list of arrays and spread a composite type, so those travel as text.
    const arrays = columns.map(({ type: { kind, databaseType }, values }) =>
      parameter(arrayText(values), `${kind === "array" || kind === "other" ? "text" : databaseType}[]`),
    );
    const values = columns.map(({ name, type }) => sql`${castTo(name, type.databaseType)} as ${name}`);
    const names = columns.map(({ name }) => name);
    return [
      sql`select ${list(values)}, "position"`,
      sql`from unnest(${list(arrays)}) with ordinality as _list(${list(names)}, "position")`,
    ];
  },
};
