import type { Driver } from "../../driver.ts";
import { sqlStateOf } from "../../statement.ts";
import { PostgresDatabase } from "./database.ts";
import { connect, textQuery } from "./pool.ts";

/** Another writer that ended just as this one began shows as rows that changed under it, or as a table that exists. */
const OVERTAKEN: readonly string[] = ["40001", "42P07"];

export const driver: Driver = {
  open: (address, settings) => new PostgresDatabase(address, settings),
  async writing(url, work) {
    const sql = connect(url, { max: 1, prepare: false, connection: { application_name: "cuboid rollups" } });
    try {
      return await work(async (isolation, step) => {
        const { result } = await sql.begin(`isolation level ${isolation} read write`, async (own) => ({
          result: await step({ run: (statement) => textQuery(own, statement).values() }),
        }));
        return result;
      });
    } finally {
      await sql.end({ timeout: 5 });
    }
  },
  wasOvertaken: (error) => OVERTAKEN.includes(sqlStateOf(error)),
};
