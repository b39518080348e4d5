-- { sales(groupBy: [CATEGORY]) { nodes { category revenue shipping } } }

with _sales_by_category as (
  select
    (_product.category)::text as category,
    sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  left join "product" as _product on (_product.id = _line.product_id)
  group by 1
),
_sales_by_category_2 as (
  select
    _counted_once.category,
    sum(_counted_once.shipping) as shipping
  from (
    select
      _facts.category,
      _facts.purchase_id,
      _facts.shipping
    from (
      select
        (_product_2.category)::text as category,
        _line_2.purchase_id,
        _purchase.shipping
      from "line" as _line_2
      left join "product" as _product_2 on (_product_2.id = _line_2.product_id)
      left join "purchase" as _purchase on (_purchase.id = _line_2.purchase_id)
    ) as _facts
    group by 1, 2, 3
  ) as _counted_once
  group by 1
)
select
  _rows.category,
  _rows.revenue,
  _rows.shipping,
  _rows.category_sort
from (
  select
    _sales_by_category.category,
    _sales_by_category.revenue,
    _sales_by_category_2.shipping,
    _sales_by_category.category as category_sort
  from _sales_by_category
  left join _sales_by_category_2 on (array[_sales_by_category_2.category] = array[_sales_by_category.category])
) as _rows
order by _rows.category_sort nulls last
limit 101;
