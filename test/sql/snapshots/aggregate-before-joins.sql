-- { sales(groupBy: [CATEGORY]) { nodes { category revenue } } }

with _sales_by_category as (
  select
    (_product.category)::text as category,
    sum(_before_joins.revenue) as revenue
  from (
    select
      _line.product_id,
      sum((_line.price * _line.quantity)) as revenue
    from "line" as _line
    group by 1
  ) as _before_joins
  left join "product" as _product on (_product.id = _before_joins.product_id)
  group by 1
)
select
  _rows.category,
  _rows.revenue,
  _rows.category_sort
from (
  select
    _sales_by_category.category,
    _sales_by_category.revenue,
    _sales_by_category.category as category_sort
  from _sales_by_category
) as _rows
order by _rows.category_sort nulls last
limit 101;
