import { reference, storeUrl } from "./database.ts";
import { comparable } from "./service.ts";

const LINE = `with line as (
  select l.invoice_line_id as id, l.invoice_id, l.track_id, l.unit_price, l.quantity, l.unit_price * l.quantity as amount,
    i.total, i.invoice_date as at, c.customer_id, c.country, c.state, c.city, t.composer, t.milliseconds,
    g.name as genre, m.name as media_type, ar.name as artist
  from invoice_line l
  left join invoice i on i.invoice_id = l.invoice_id
  left join customer c on c.customer_id = i.customer_id
  left join track t on t.track_id = l.track_id
  left join genre g on g.genre_id = t.genre_id
  left join media_type m on m.media_type_id = t.media_type_id
  left join album al on al.album_id = t.album_id
  left join artist ar on ar.artist_id = al.artist_id)`;

/** Reference SQL on the demo store. It may read `line`: each invoice line with all that it reaches. */
export async function expected(sql, url = storeUrl()) {
  return comparable(await rawLines(sql, url));
}

export function rawLines(sql, url = storeUrl()) {
  // Citus would try to push these correlated references down. Copied to the coordinator first, they are plain SQL.
  return reference(url, `${LINE.replace("line as (", "line as materialized (")} ${sql}`);
}
