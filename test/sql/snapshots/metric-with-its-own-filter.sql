-- { sales(groupBy: [COUNTRY]) { nodes { country revenue(where: { category: { eq: "garden" } }) } } }

with _sales_by_country as (
  select
    (_customer.country)::text as country,
    sum((_line.price * _line.quantity)) filter (where (_product.category = $1)) as filtered_revenue
  from "line" as _line
  left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
  left join "customer" as _customer on (_customer.id = _purchase.customer_id)
  left join "product" as _product on (_product.id = _line.product_id)
  group by 1
)
select
  _rows.country,
  _rows.revenue,
  _rows.country_sort
from (
  select
    _sales_by_country.country,
    _sales_by_country.filtered_revenue as revenue,
    _sales_by_country.country as country_sort
  from _sales_by_country
) as _rows
order by _rows.country_sort nulls last
limit 101;
-- $1 = "garden"
