import { setTimeout as sleep } from "node:timers/promises";
import type { Sql } from "postgres";

const PAUSE_MILLISECONDS = 500;

/** One invoice of up to four lines, in one transaction. It is dated just after the latest, so it falls in the store's last month. */
const SALE = `with sold as (
    select track_id, unit_price, row_number() over () as place from (select * from track order by random() limit 1 + floor(random() * 4)) as tracks),
  billed as (
    insert into invoice (invoice_id, customer_id, invoice_date, billing_address, billing_city, billing_state, billing_country, billing_postal_code, total)
    select (select max(invoice_id) + 1 from invoice), customer_id, (select max(invoice_date) + interval '1 millisecond' from invoice),
      address, city, state, country, postal_code, (select sum(unit_price) from sold)
    from customer where customer_id >= (select ceil(random() * max(customer_id))::integer from customer) order by customer_id limit 1
    returning invoice_id)
  insert into invoice_line (invoice_line_id, invoice_id, track_id, unit_price, quantity)
  select (select max(invoice_line_id) from invoice_line) + place, invoice_id, track_id, unit_price, 1 from sold, billed`;

/** Makes two sales a second in the demo store, until the signal. */
export async function keepSelling(sql: Sql, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    await sql.unsafe(SALE);
    await sleep(PAUSE_MILLISECONDS, undefined, { signal }).catch(() => undefined);
  }
}
