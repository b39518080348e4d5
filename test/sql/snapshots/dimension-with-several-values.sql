-- { sales(groupBy: [COLOUR]) { nodes { colour revenue } } }

with _sales_by_colour as (
  select
    (_values.value)::text as colour,
    sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  left join "product" as _product on (_product.id = _line.product_id)
  left join lateral (
    select distinct (unnest(_product.colours)) as value
  ) as _values on true
  group by 1
)
select
  _rows.colour,
  _rows.revenue,
  _rows.colour_sort
from (
  select
    _sales_by_colour.colour,
    _sales_by_colour.revenue,
    _sales_by_colour.colour as colour_sort
  from _sales_by_colour
) as _rows
order by _rows.colour_sort nulls last
limit 101;
