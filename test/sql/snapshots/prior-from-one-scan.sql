-- { sales(groupBy: [PLACED_MONTH], where: { placed: { eq: "2025" } }) { nodes { revenue prior { revenue } } } }

with _sales_by_placed_month_2 as (
  select
    date_trunc('month', (_purchase.placed_at at time zone $1::text))::date as placed_month,
    sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
  where (_purchase.placed_at < $2::timestamptz)
    and (_purchase.placed_at >= $3::timestamptz)
  group by 1
),
_sales_by_placed_month as (
  select
    _later_periods.placed_month,
    _later_periods.revenue
  from _sales_by_placed_month_2 as _later_periods
  where (_later_periods.placed_month >= $4::timestamp)
)
select
  _rows.placed_month,
  _rows.revenue,
  _rows.prior_revenue,
  _rows.placed_month_sort
from (
  select
    _sales_by_placed_month.placed_month,
    _sales_by_placed_month.revenue,
    _earlier.revenue as prior_revenue,
    _sales_by_placed_month.placed_month as placed_month_sort
  from _sales_by_placed_month
  left join _sales_by_placed_month_2 as _earlier on (_earlier.placed_month = case when isfinite(_sales_by_placed_month.placed_month) then ((_sales_by_placed_month.placed_month)::timestamp - interval '1 months')::date end)
) as _rows
order by _rows.placed_month_sort nulls last
limit 101;
-- $1 = "UTC"
-- $2 = "2026-01-01T00:00:00Z"
-- $3 = "2024-12-01T00:00:00Z"
-- $4 = "2025-01-01T00:00:00"
