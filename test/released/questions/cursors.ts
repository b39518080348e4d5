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
  "top values and their merged row": {
    field: "sales",
    args: "groupBy: [GENRE], top: [{ dimension: GENRE, count: 3, by: UNITS }]",
    nodes: "genre units",
    sql: `select nullif(genre, 'Folk'), sum(quantity) from line group by genre
      order by genre is not distinct from 'Folk', genre`,
  },
  "bins of a metric per customer, with the empty ones": {
    field: "sales",
    args: "groupBy: [CUSTOMER_LIFETIME_REVENUE], bins: [{ dimension: CUSTOMER_LIFETIME_REVENUE, width: 5 }], fill: true",
    nodes: "customerLifetimeRevenue customerCount",
    sql: `, spent as (select sum(amount) from line group by customer_id)
      select bin, (select count(*) from spent where sum >= bin and sum < bin + 5) from generate_series(0, 15, 5) bin`,
  },
  "a cube by a record's label": {
    field: "sales",
    args: "groupBy: [TRACK], orderBy: [{ field: TRACK, byLabel: true, direction: DESC }]",
    nodes: "track { name }",
    sql: "select name from track order by 1 desc",
  },
  "a cube by a rank, with ties": {
    field: "sales",
    args: "groupBy: [ARTIST, MEDIA_TYPE], orderBy: [{ field: ARTIST_RANK }]",
    nodes: "artist mediaType artistRank",
    sql: `select artist.name, media_type, rank() over (partition by media_type order by sum(amount) desc)
      from line join track using (track_id) left join album using (album_id) left join artist using (artist_id)
      group by 1, 2 order by 3, 1, 2`,
  },
  "a cube by a filtered metric and the week's number": {
    field: "sales",
    args: 'groupBy: [INVOICE_DATE_WEEK_OF_YEAR], orderBy: [{ field: UNITS, where: { genre: { eq: "Rock" } } }]',
    nodes: "invoiceDateWeekOfYear",
    sql: "select extract(week from at) from line group by 1 order by sum(quantity) filter (where genre = 'Rock'), 1",
  },
  "bins of minutes": {
    model: "shop",
    field: "takings",
    args: "groupBy: [SOLD_MINUTE], bins: [{ dimension: SOLD_MINUTE, width: 15 }]",
    nodes: "soldMinute",
    sql: `select to_char(date_bin('15 minutes', sold_at at time zone 'UTC', '2024-01-01'), 'YYYY-MM-DD"T"HH24:MI:SS+00:00')
      from sale order by 1`,
  },
  "a calendar from a table, and a dimension with its own order": {
    model: "shop",
    field: "takings",
    args: "groupBy: [SOLD_RETAIL_YEAR, SIZE]",
    nodes: "soldRetailYear size",
    sql: `select (select min(day) from retail_day where year = own.year), size
      from sale join product on product.id = product_id join retail_day own on day = (sold_at at time zone 'UTC')::date
      group by year, size order by year, array_position('{small,medium,large}', size)`,
  },
};

export function connectionQuery({ field, args }, selection, page = "first: 100") {
  return `{ ${field}(${args} ${page}) { ${selection} } }`;
}
