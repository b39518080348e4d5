-- { sales(groupBy: [COUNTRY]) { nodes { country frenchRevenue } } }

with _sales_by_country as (
  select (_customer.country)::text as country
  from "line" as _line
  left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
  left join "customer" as _customer on (_customer.id = _purchase.customer_id)
  group by 1
),
_sales_total as (
  select sum((_line_2.price * _line_2.quantity)) as revenue
  from "line" as _line_2
  left join "purchase" as _purchase_2 on (_purchase_2.id = _line_2.purchase_id)
  left join "customer" as _customer_2 on (_customer_2.id = _purchase_2.customer_id)
  where (_customer_2.country = $1)
)
select
  _rows.country,
  _rows.french_revenue,
  _rows.country_sort
from (
  select
    _sales_by_country.country,
    _sales_total.revenue as french_revenue,
    _sales_by_country.country as country_sort
  from _sales_by_country
  left join _sales_total on true
) as _rows
order by _rows.country_sort nulls last
limit 101;
-- $1 = "FR"
