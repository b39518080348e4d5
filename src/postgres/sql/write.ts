// From plans to statements.
import type { SQL } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import { CuboidError } from "../../common/errors.ts";
import type { Select } from "../../plan/nodes.ts";
import type { Dialect, Statement } from "../statement.ts";
import type { StandIns } from "./writer.ts";
import { SqlWriter } from "./writer.ts";

const MAX_PARAMETERS = 65_533;

export function planSql(plan: Select, dialect: Dialect, standIns?: StandIns): SQL {
  return new SqlWriter(dialect, standIns).rows(plan);
}

export function statementFrom(query: SQL, { casing }: Dialect = {}): Statement {
  const { sql: text, params: values } = new PgDialect({ casing }).sqlToQuery(query);
  if (values.length <= MAX_PARAMETERS) return { text, values };
  throw new CuboidError(
    "LIMIT_EXCEEDED",
    `This query needs over ${MAX_PARAMETERS} parameters. Use "in" lists in place of long "or" lists.`,
  );
}

export function writePlan(plan: Select, dialect: Dialect, standIns?: StandIns): Statement {
  return statementFrom(planSql(plan, dialect, standIns), dialect);
}
