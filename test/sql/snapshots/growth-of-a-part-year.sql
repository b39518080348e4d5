-- { sales(groupBy: [PLACED_YEAR], where: { placed: { lt: "2025-07" } }) { nodes { growth } } }

with _sales_by_placed_year as (
  select
    date_trunc('year', (_purchase.placed_at at time zone $1::text))::date as placed_year,
    sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
  where (_purchase.placed_at < $2::timestamptz)
  group by 1
),
_sales_by_placed_year_2 as (
  select
    date_trunc('year', (_purchase_2.placed_at at time zone $3::text))::date as placed_year,
    sum((_line_2.price * _line_2.quantity)) as revenue
  from "line" as _line_2
  left join "purchase" as _purchase_2 on (_purchase_2.id = _line_2.purchase_id)
  where (_purchase_2.placed_at < $4::timestamptz)
  group by 1
)
select
  _rows.placed_year,
  _rows.growth,
  _rows.placed_year_sort
from (
  select
    _sales_by_placed_year.placed_year,
    ((((_sales_by_placed_year.revenue)::numeric - (_earlier.revenue)::numeric) / nullif(abs((_earlier.revenue)::numeric), 0)))::double precision as growth,
    _sales_by_placed_year.placed_year as placed_year_sort
  from _sales_by_placed_year
  left join _sales_by_placed_year_2 as _earlier on (_earlier.placed_year = case when isfinite(_sales_by_placed_year.placed_year) then ((_sales_by_placed_year.placed_year)::timestamp - interval '12 months')::date end)
) as _rows
order by _rows.placed_year_sort nulls last
limit 101;
-- $1 = "UTC"
-- $2 = "2025-07-01T00:00:00Z"
-- $3 = "UTC"
-- $4 = "2024-07-01T00:00:00Z"
