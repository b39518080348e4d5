-- { sales(groupBy: [PLACED_MONTH]) { nodes { cumulative(reset: YEAR) { revenue } } } }

with _sales_by_placed_month as (
  select
    date_trunc('month', (_purchase.placed_at at time zone $1::text))::date as placed_month,
    sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
  group by 1
),
_sales_over_ranges as (
  select
    _running.placed_month,
    _running.revenue
  from (
    select
      _periods.placed_month,
      sum(_periods.revenue) over (partition by date_trunc('year', (_periods.placed_month)::timestamp)::date order by _periods.placed_month) as revenue,
      _periods.wanted
    from (
      (
        select
          _sales_by_placed_month_3.placed_month,
          _sales_by_placed_month_3.revenue,
          false as wanted
        from _sales_by_placed_month as _sales_by_placed_month_3
      ) union all (
        select
          _targets.placed_month,
          null as state,
          true as wanted
        from (
          select distinct _sales_by_placed_month_2.placed_month
          from _sales_by_placed_month as _sales_by_placed_month_2
        ) as _targets
      )
    ) as _periods
    where (_periods.placed_month is not null)
  ) as _running
  where _running.wanted
)
select
  _rows.placed_month,
  _rows.cumulative_revenue,
  _rows.placed_month_sort
from (
  select
    _sales_by_placed_month.placed_month,
    _sales_over_ranges.revenue as cumulative_revenue,
    _sales_by_placed_month.placed_month as placed_month_sort
  from _sales_by_placed_month
  left join _sales_over_ranges on (_sales_over_ranges.placed_month = _sales_by_placed_month.placed_month)
) as _rows
order by _rows.placed_month_sort nulls last
limit 101;
-- $1 = "UTC"
