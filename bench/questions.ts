/** One question, for Cuboid and as a person would write it. Both give the same columns in the same order. */
export interface Question {
  readonly title: string;
  /** The arguments and selection of a cube. */
  readonly graphql: string;
  readonly sql: string;
  readonly hasRollup?: boolean;
}

export const LARGE = 5_000_000;

const REVENUE = "sum(l.unit_price * l.quantity)";
const TRACK = "join track t on t.track_id = l.track_id";
const GENRE = `${TRACK} left join genre g on g.genre_id = t.genre_id`;
const ARTIST = `${TRACK} left join album al on al.album_id = t.album_id left join artist ar on ar.artist_id = al.artist_id`;
const INVOICE = "join invoice i on i.invoice_id = l.invoice_id";
const CUSTOMER = `${INVOICE} join customer c on c.customer_id = i.customer_id`;
const BEST = "orderBy: [{ field: REVENUE, direction: DESC }]";
const period = (unit: string): string => `date_trunc('${unit}', i.invoice_date)::date`;

export const SMALL: Question = {
  title: "revenue and units by genre and country, top 100",
  graphql: `(groupBy: [GENRE, CUSTOMER_COUNTRY], ${BEST}) { nodes { genre customerCountry revenue units } }`,
  sql: `select g.name, c.country, ${REVENUE} as revenue, sum(l.quantity) as units from invoice_line l ${GENRE} ${CUSTOMER}
    group by 1, 2 order by 3 desc, 1, 2 limit 100`,
};

export const WIDE: Question = {
  title: "10,000 rows of 6 fields",
  graphql: "{ invoices(first: 10000) { nodes { invoiceId customerId invoiceDate billingCity billingCountry total } } }",
  sql: "select invoice_id, customer_id, invoice_date, billing_city, billing_country, total from invoice order by 1 limit 10000",
};

export const RANKINGS: readonly (Question & { readonly target: number })[] = [
  {
    title: "revenue by genre",
    target: 1.4,
    hasRollup: true,
    graphql: `(groupBy: [GENRE], ${BEST}) { nodes { genre revenue } }`,
    sql: `select g.name, ${REVENUE} from invoice_line l ${GENRE} group by 1 order by 2 desc, 1 limit 100`,
  },
  {
    title: "revenue by artist",
    target: 1.4,
    graphql: `(groupBy: [ARTIST], ${BEST}) { nodes { artist revenue } }`,
    sql: `select ar.name, ${REVENUE} from invoice_line l ${ARTIST} group by 1 order by 2 desc, 1 limit 100`,
  },
  {
    title: "revenue by playlist",
    target: 8,
    graphql: `(groupBy: [PLAYLIST], ${BEST}) { nodes { playlist revenue } }`,
    // Two playlists can share a name, so without the distinct the sums would be wrong.
    sql: `select p.name, ${REVENUE} from invoice_line l
      left join (select distinct track_id, name from playlist_track join playlist using (playlist_id)) p on p.track_id = l.track_id
      group by 1 order by 2 desc, 1 limit 100`,
  },
];

export const DASHBOARD: readonly Question[] = [
  {
    title: "revenue by month",
    hasRollup: true,
    graphql: "(groupBy: [INVOICE_DATE_MONTH]) { nodes { invoiceDateMonth revenue } }",
    sql: `select ${period("month")}, ${REVENUE} from invoice_line l ${INVOICE} group by 1 order by 1`,
  },
  {
    title: "revenue and units by country",
    hasRollup: true,
    graphql: `(groupBy: [CUSTOMER_COUNTRY], ${BEST}) { nodes { customerCountry revenue units } }`,
    sql: `select c.country, ${REVENUE} as revenue, sum(l.quantity) from invoice_line l ${CUSTOMER} group by 1 order by 2 desc, 1`,
  },
  {
    title: "revenue by genre and year",
    hasRollup: true,
    graphql: "(groupBy: [GENRE, INVOICE_DATE_YEAR], first: 1000) { nodes { genre invoiceDateYear revenue } }",
    sql: `select g.name, ${period("year")}, ${REVENUE} from invoice_line l ${GENRE} ${INVOICE} group by 1, 2 order by 1, 2`,
  },
  {
    title: "each genre's share of revenue",
    hasRollup: true,
    graphql: "(groupBy: [GENRE]) { nodes { genre revenue share { revenue } } }",
    sql: `select g.name, ${REVENUE}, ${REVENUE} / sum(${REVENUE}) over () as share from invoice_line l ${GENRE} group by 1 order by 1`,
  },
  {
    title: "2025 by month, beside 2024",
    hasRollup: true,
    graphql:
      '(groupBy: [INVOICE_DATE_MONTH], where: { invoiceDate: { eq: "2025" } }) { nodes { invoiceDateMonth revenue prior(unit: YEAR) { revenue } } }',
    sql: `select * from (
        select ${period("month")} as month, ${REVENUE}, lag(${REVENUE}, 12) over (order by ${period("month")})
        from invoice_line l ${INVOICE} where i.invoice_date >= '2024-01-01' and i.invoice_date < '2026-01-01' group by 1) as months
      where month >= '2025-01-01' order by 1`,
  },
  {
    title: "the top ten customers of 2025",
    graphql: `(groupBy: [CUSTOMER], where: { invoiceDate: { eq: "2025" } }, ${BEST}, first: 10) { nodes { customer { customerId lastName } revenue } }`,
    sql: `select c.customer_id, c.last_name, ${REVENUE} from invoice_line l ${CUSTOMER}
      where i.invoice_date >= '2025-01-01' and i.invoice_date < '2026-01-01' group by 1, 2 order by 3 desc, 1 limit 10`,
  },
  {
    title: "distinct customers by year",
    graphql: "(groupBy: [INVOICE_DATE_YEAR]) { nodes { invoiceDateYear customerCount revenue } }",
    sql: `select ${period("year")}, count(distinct i.customer_id), ${REVENUE} from invoice_line l ${INVOICE} group by 1 order by 1`,
  },
  {
    title: "whole invoices with jazz, by country",
    graphql:
      '(groupBy: [CUSTOMER_COUNTRY], where: { genre: { eq: "Jazz" } }) { nodes { customerCountry invoiceTotal } }',
    sql: `select c.country, sum(i.total) from invoice i join customer c on c.customer_id = i.customer_id
      where i.invoice_id in (select l.invoice_id from invoice_line l ${GENRE} where g.name = 'Jazz') group by 1 order by 1`,
  },
  {
    title: "average price by media type, for one country",
    graphql:
      '(groupBy: [MEDIA_TYPE], where: { customerCountry: { eq: "Brazil" } }) { nodes { mediaType avgUnitPrice lineCount } }',
    sql: `select m.name, avg(l.unit_price), count(*) from invoice_line l ${TRACK} join media_type m on m.media_type_id = t.media_type_id ${CUSTOMER}
      where c.country = 'Brazil' group by 1 order by 1`,
  },
  {
    title: "one month by day",
    graphql:
      '(groupBy: [INVOICE_DATE_DAY], where: { invoiceDate: { eq: "2025-03" } }) { nodes { invoiceDateDay revenue } }',
    sql: `select ${period("day")}, ${REVENUE} from invoice_line l ${INVOICE} where i.invoice_date >= '2025-03-01' and i.invoice_date < '2025-04-01' group by 1 order by 1`,
  },
  {
    title: "one album by year",
    graphql:
      "(groupBy: [INVOICE_DATE_YEAR], where: { track: { albumId: { eq: 42 } } }) { nodes { invoiceDateYear revenue } }",
    sql: `select ${period("year")}, ${REVENUE} from invoice_line l ${TRACK} ${INVOICE} where t.album_id = 42 group by 1 order by 1`,
  },
  {
    title: "one customer by genre",
    graphql: "(groupBy: [GENRE], where: { customer: { customerId: { eq: 4242 } } }) { nodes { genre revenue } }",
    sql: `select g.name, ${REVENUE} from invoice_line l ${GENRE} ${INVOICE} where i.customer_id = 4242 group by 1 order by 1`,
  },
];
