// A limit that only the database can see passed. Plain SQL cannot raise an error, but a failed cast quotes its text.
import { type SQL, sql } from "drizzle-orm";
import { parameter } from "../../sql/fragments.ts";

export function refusedIf(isPassed: SQL, message: string): SQL {
  return sql`(case when ${isPassed} then ${parameter(`[cuboid: ${message}]`, "text")} else 'true' end)::boolean`;
}

export function refusalIn(errorText: string): string | undefined {
  return /\[cuboid: (.*)\]/.exec(errorText)?.[1];
}
