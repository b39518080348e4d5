-- { sales(groupBy: [CATEGORY]) { nodes { medianPrice } totals { medianPrice buyers } } }

with _sales_by_category as (
  select
    (_product.category)::text as category,
    percentile_cont($1::float8) within group (order by (_line.price)::float8) as median_price
  from "line" as _line
  left join "product" as _product on (_product.id = _line.product_id)
  group by 1
),
_sales_total as (
  select
    percentile_cont($2::float8) within group (order by (_line_2.price)::float8) as median_price,
    count(distinct _purchase.customer_id) as buyers
  from "line" as _line_2
  left join "purchase" as _purchase on (_purchase.id = _line_2.purchase_id)
),
_whole as (
  select 1 as one
)
select
  _page.category,
  _page.median_price,
  _page.category_sort,
  _page.present,
  _summary.total_median_price,
  _summary.total_buyers
from (
  select
    _sales_total.median_price as total_median_price,
    coalesce(_sales_total.buyers, 0) as total_buyers
  from _whole
  left join _sales_total on true
) as _summary
left join (
  select
    _rows.category,
    _rows.median_price,
    _rows.category_sort,
    1 as present
  from (
    select
      _sales_by_category.category,
      _sales_by_category.median_price,
      _sales_by_category.category as category_sort
    from _sales_by_category
  ) as _rows
  order by _rows.category_sort nulls last
  limit 101
) as _page on true
order by _page.category_sort nulls last;
-- $1 = "0.5"
-- $2 = "0.5"
