-- { sales(groupBy: [PLACED_YEAR], where: { placed: { eq: "2024" } }) { nodes { revenue } } }

with _sales_by_placed_year as (
  select
    _states.placed_year,
    sum(_states.revenue) as revenue
  from (
    (
      select
        date_trunc('year', ((_rollup_monthly.k1)::date)::timestamp)::date as placed_year,
        (_rollup_monthly.m0)::numeric as revenue
      from "cuboid_rollups"."sales_monthly_5e873ec3a40d" as _rollup_monthly
      where (((_rollup_monthly.k1)::date >= $1::timestamp and (_rollup_monthly.k1)::date < $2::timestamp))
        and (((_rollup_monthly.k1)::date >= $3::timestamp) is not true)
    )
  ) as _states
  group by 1
)
select
  _rows.placed_year,
  _rows.revenue,
  _rows.placed_year_sort
from (
  select
    _sales_by_placed_year.placed_year,
    _sales_by_placed_year.revenue,
    _sales_by_placed_year.placed_year as placed_year_sort
  from _sales_by_placed_year
) as _rows
order by _rows.placed_year_sort nulls last
limit 101;
-- $1 = "2024-01-01T00:00:00"
-- $2 = "2025-01-01T00:00:00"
-- $3 = "2025-01-01T00:00:00"
