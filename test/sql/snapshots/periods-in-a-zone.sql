-- { sales(groupBy: [PLACED_WEEK], timeZone: "Europe/Paris", weekStart: SUNDAY) { nodes { placedWeek revenue } } }

with _sales_by_placed_week as (
  select
    (date_trunc('week', (_purchase.placed_at at time zone $1::text) - interval '6 days') + interval '6 days')::date as placed_week,
    sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
  group by 1
)
select
  _rows.placed_week,
  _rows.revenue,
  _rows.placed_week_sort
from (
  select
    _sales_by_placed_week.placed_week,
    _sales_by_placed_week.revenue,
    _sales_by_placed_week.placed_week as placed_week_sort
  from _sales_by_placed_week
) as _rows
order by _rows.placed_week_sort nulls last
limit 101;
-- $1 = "Europe/Paris"
