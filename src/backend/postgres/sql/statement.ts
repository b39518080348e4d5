import type { SQL } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import { CuboidError } from "../../../common/errors.ts";
import type { Select } from "../../../plan/nodes.ts";
import type { StandIns } from "../../compiler.ts";
import type { Dialect } from "../../dialect.ts";
import { SqlWriter } from "../../sql/writer.ts";
import type { Statement } from "../../statement.ts";
import { codec } from "../codec.ts";
import { forms } from "./forms.ts";

const MOST_PARAMETERS = 65_533;

export function planSql(plan: Select, dialect: Dialect, standIns?: StandIns): SQL {
  return new SqlWriter(forms, codec, dialect, standIns).rows(plan);
}

export function statementFrom(query: SQL, { casing }: Dialect = {}): Statement {
  const { sql: text, params: values } = new PgDialect({ casing }).sqlToQuery(query);
  if (values.length <= MOST_PARAMETERS) return { text, values };
  throw new CuboidError(
    "LIMIT_EXCEEDED",
    `This query needs over ${MOST_PARAMETERS} parameters. Use "in" lists in place of long "or" lists.`,
  );
}
