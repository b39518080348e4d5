-- { sales(groupBy: [CATEGORY], orderBy: [{ field: REVENUE, direction: DESC }]) { nodes { category revenue avgPrice } } }

with _sales_by_category as (
  select
    (_product.category)::text as category,
    sum((_line.price * _line.quantity)) as revenue,
    sum(_line.price) as sum_price,
    count(_line.price) as count_price
  from "line" as _line
  left join "product" as _product on (_product.id = _line.product_id)
  group by 1
)
select
  _rows.category,
  _rows.revenue,
  _rows.avg_price,
  _rows.revenue_sort,
  _rows.category_sort
from (
  select
    _sales_by_category.category,
    _sales_by_category.revenue,
    (((_sales_by_category.sum_price)::numeric / nullif((coalesce(_sales_by_category.count_price, 0))::numeric, 0)))::double precision as avg_price,
    _sales_by_category.revenue as revenue_sort,
    _sales_by_category.category as category_sort
  from _sales_by_category
) as _rows
order by _rows.revenue_sort desc nulls last, _rows.category_sort nulls last
limit 101;
