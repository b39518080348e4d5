import { createDatabase, reference } from "../support/database.ts";
import { comparable } from "../support/service.ts";
import { setupSql } from "./setting.ts";

const LINE = `with line as (
  select invoice_line_id as id, invoice_id, track_id, l.unit_price, quantity, l.unit_price * quantity as amount, total,
    invoice_date as at, customer_id, country, state, city, composer, milliseconds, g.name as genre, m.name as media_type,
    case when milliseconds < 180000 then 'short' when milliseconds < 360000 then 'medium' else 'long' end as length
  from invoice_line l join invoice using (invoice_id) join customer using (customer_id) join track using (track_id)
  join media_type m using (media_type_id) left join genre g using (genre_id))`;

/** A database of the rows that a release's samples were made on. `expected` may read `line`: each invoice line with all that it reaches. */
export async function sampleDatabase({ folder }, moreSql = "") {
  const url = await createDatabase(setupSql(folder) + moreSql);
  return { url, expected: async (sql) => comparable(await reference(url, `${LINE} ${sql}`)) };
}
