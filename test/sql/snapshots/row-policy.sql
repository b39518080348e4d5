-- { sales(groupBy: [COUNTRY]) { nodes { country revenue } } }

with _sales_by_country as (
  select
    (_customer_2.country)::text as country,
    sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
  left join (
    select
      _customer.id,
      _customer.first_name,
      _customer.last_name,
      _customer.country
    from "customer" as _customer
    where (_customer.country = $1)
  ) as _customer_2 on (_customer_2.id = _purchase.customer_id)
  group by 1
)
select
  _rows.country,
  _rows.revenue,
  _rows.country_sort
from (
  select
    _sales_by_country.country,
    _sales_by_country.revenue,
    _sales_by_country.country as country_sort
  from _sales_by_country
) as _rows
order by _rows.country_sort nulls last
limit 101;
-- $1 = "FR"
