-- { sales(groupBy: [COUNTRY], having: { revenue: { gt: "20" } }) { nodes { country } } }

with _sales_by_country as (
  select
    (_customer.country)::text as country,
    sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
  left join "customer" as _customer on (_customer.id = _purchase.customer_id)
  group by 1
)
select
  _rows.country,
  _rows.country_sort
from (
  select
    _sales_by_country.country,
    _sales_by_country.country as country_sort
  from _sales_by_country
  where (_sales_by_country.revenue > $1::numeric)
) as _rows
order by _rows.country_sort nulls last
limit 101;
-- $1 = "20"
