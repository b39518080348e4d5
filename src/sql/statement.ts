import type { SQL } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import { CuboidError } from "../model/errors.ts";
import type { Select } from "../plan/nodes.ts";
import type { Dialect } from "./dialect.ts";
import { Writer } from "./writer.ts";

export interface Statement {
  readonly text: string;
  readonly values: readonly unknown[];
}

const MOST_PARAMETERS = 65_533;

export function statementFrom(query: SQL, { casing }: Dialect = {}): Statement {
  const { sql: text, params: values } = new PgDialect({ casing }).sqlToQuery(query);
  if (values.length <= MOST_PARAMETERS) return { text, values };
  throw new CuboidError(
    "LIMIT_EXCEEDED",
    `This query needs over ${MOST_PARAMETERS} parameters. Use "in" lists in place of long "or" lists.`,
  );
}

export function statementOf(plan: Select, dialect: Dialect): Statement {
  return statementFrom(new Writer(dialect).rows(plan), dialect);
}
