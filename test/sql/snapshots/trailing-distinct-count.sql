-- { sales(groupBy: [PLACED_MONTH]) { nodes { trailing(periods: 3) { buyers } } } }

with _sales_by_placed_month as (
  select date_trunc('month', (_purchase_2.placed_at at time zone $1::text))::date as placed_month
  from "line" as _line_2
  left join "purchase" as _purchase_2 on (_purchase_2.id = _line_2.purchase_id)
  group by 1
),
_sales_over_ranges as (
  select
    _facts_in_ranges.placed_month,
    count(distinct _facts_in_ranges.customer_id) as buyers
  from (
    select
      _targets.placed_month,
      _facts_2.customer_id
    from (
      select
        _facts.placed_month,
        _facts.customer_id
      from (
        select
          date_trunc('month', (_purchase.placed_at at time zone $2::text))::date as placed_month,
          _purchase.customer_id
        from "line" as _line
        left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
      ) as _facts
      group by 1, 2
    ) as _facts_2
    inner join (
      select distinct _sales_by_placed_month_2.placed_month
      from _sales_by_placed_month as _sales_by_placed_month_2
    ) as _targets on (_facts_2.placed_month <= _targets.placed_month)
      and (_facts_2.placed_month >= case when isfinite(_targets.placed_month) then ((_targets.placed_month)::timestamp - interval '2 months')::date end)
  ) as _facts_in_ranges
  group by 1
)
select
  _rows.placed_month,
  _rows.trailing_buyers,
  _rows.placed_month_sort
from (
  select
    _sales_by_placed_month.placed_month,
    coalesce(_sales_over_ranges.buyers, 0) as trailing_buyers,
    _sales_by_placed_month.placed_month as placed_month_sort
  from _sales_by_placed_month
  left join _sales_over_ranges on (_sales_over_ranges.placed_month = _sales_by_placed_month.placed_month)
) as _rows
order by _rows.placed_month_sort nulls last
limit 101;
-- $1 = "UTC"
-- $2 = "UTC"
