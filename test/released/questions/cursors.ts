// Orders to hold cursors of. `sql` gives all of the rows, in that order. A sample has the cursor of each row.
export const CURSORS = {
  "a cube in its default order": {
    field: "sales",
    args: "groupBy: [CUSTOMER_CITY]",
    nodes: "customerCountry customerState customerCity",
    sql: "select distinct country, state, city from line order by 1, 2, 3",
  },
  "a cube by a sum, with ties": {
    field: "sales",
    args: "groupBy: [CUSTOMER, MEDIA_TYPE], orderBy: [{ field: REVENUE, direction: DESC }]",
    nodes: "customer { customerId } mediaType revenue",
    sql: "select customer_id, media_type, sum(amount) from line group by 1, 2 order by 3 desc, 1, 2",
  },
  "a cube by an average": {
    field: "sales",
    args: "groupBy: [INVOICE_DATE_MONTH], orderBy: [{ field: AVG_UNIT_PRICE }]",
    nodes: "invoiceDateMonth",
    sql: "select date_trunc('month', at)::date from line group by 1 order by avg(unit_price), 1",
  },
  "a cube by listed values and a band": {
    field: "sales",
    args: 'groupBy: [TRACK_LENGTH, GENRE], orderBy: [{ field: GENRE, values: ["Rock", "Folk"] }]',
    nodes: "genre trackLength",
    sql: `select genre, length from line group by 1, 2
      order by array_position('{Rock,Folk}', genre), array_position('{short,medium,long}', length), genre`,
  },
  "a cube by weeks, latest first": {
    field: "sales",
    args: "groupBy: [INVOICE_DATE_WEEK], weekStart: SUNDAY, orderBy: [{ field: INVOICE_DATE_WEEK, direction: DESC }]",
    nodes: "invoiceDateWeek",
    sql: "select distinct at::date - extract(dow from at)::int from line order by 1 desc",
  },
  "a virtual cube, NULLs first": {
    field: "store",
    args: "groupBy: [COMPOSER], orderBy: [{ field: COMPOSER, nulls: FIRST }]",
    nodes: "composer",
    sql: "select distinct composer from track order by 1 nulls first",
  },
  "a cube by hours in a zone and an enum": {
    model: "events",
    field: "activity",
    args: 'groupBy: [KIND, OCCURRED_HOUR], timeZone: "Asia/Kolkata"',
    nodes: "kind occurredHour",
    sql: `select replace(kind::text, ' ', '_'), to_char(occurred_at at time zone 'Asia/Kolkata', 'YYYY-MM-DD"T"HH24:00:00+05:30')
      from event group by kind, 2 order by kind, 2`,
  },
  "records in their default order": {
    field: "tracks",
    args: "",
    nodes: "trackId",
    sql: "select track_id from track order by 1",
  },
  "records by times a microsecond apart": {
    field: "invoices",
    args: "orderBy: [{ field: INVOICE_DATE, direction: DESC }]",
    nodes: "invoiceId",
    sql: "select invoice_id from invoice order by invoice_date desc",
  },
  "records by a related column, text and a decimal": {
    field: "tracks",
    args: "orderBy: [{ field: ALBUM_TITLE, nulls: FIRST }, { field: COMPOSER, direction: DESC }, { field: UNIT_PRICE }]",
    nodes: "trackId",
    sql: `select track_id from track left join album using (album_id)
      order by title nulls first, composer desc nulls last, unit_price, 1`,
  },
  "distinct records": {
    field: "invoices",
    args: "distinctOn: [CUSTOMER_ID], orderBy: [{ field: TOTAL, direction: DESC }]",
    nodes: "invoiceId",
    sql: `select invoice_id from invoice own
      where total = (select max(total) from invoice where customer_id = own.customer_id) order by total desc`,
  },
  "records in a named order": {
    model: "events",
    field: "visitors",
    args: "orderBy: [{ field: PAYING_FIRST }]",
    nodes: "name",
    sql: "select name from visitor order by array_position('{pro,free}', plan), name",
  },
  "records with a composite key": {
    model: "events",
    field: "balances",
    args: "",
    nodes: "credits",
    sql: "select credits from balance order by visitor_id, day",
  },
};

export function connectionQuery({ field, args }, selection, page = "first: 100") {
  return `{ ${field}(${args} ${page}) { ${selection} } }`;
}
