-- { trade(groupBy: [COUNTRY]) { nodes { country revenue parcels } } }

with _sales_by_country as (
  select
    (_customer.country)::text as country,
    sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
  left join "customer" as _customer on (_customer.id = _purchase.customer_id)
  group by 1
),
_deliveries_by_country as (
  select
    (_customer_2.country)::text as country,
    count(*) as parcels
  from "purchase" as _purchase_2
  left join "customer" as _customer_2 on (_customer_2.id = _purchase_2.customer_id)
  group by 1
),
_cells as (
  (
    select _sales_by_country.country
    from _sales_by_country
  ) union (
    select _deliveries_by_country.country
    from _deliveries_by_country
  )
)
select
  _rows.country,
  _rows.revenue,
  _rows.parcels,
  _rows.country_sort
from (
  select
    _cells.country,
    _sales_by_country_2.revenue,
    coalesce(_deliveries_by_country_2.parcels, 0) as parcels,
    _cells.country as country_sort
  from _cells
  left join _sales_by_country as _sales_by_country_2 on (array[_sales_by_country_2.country] = array[_cells.country])
  left join _deliveries_by_country as _deliveries_by_country_2 on (array[_deliveries_by_country_2.country] = array[_cells.country])
) as _rows
order by _rows.country_sort nulls last
limit 101;
