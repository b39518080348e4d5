-- { sales(groupBy: [CATEGORY]) { nodes { share { revenue } } totals { revenue } totalCount } }

with _sales_by_category as (
  select
    (_product.category)::text as category,
    sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  left join "product" as _product on (_product.id = _line.product_id)
  group by 1
),
_sales_total as (
  select sum(_merged.revenue) as revenue
  from _sales_by_category as _merged
),
_whole as (
  select 1 as one
),
_listed as (
  select
    _sales_by_category.category,
    (((_sales_by_category.revenue)::numeric / nullif((_sales_total.revenue)::numeric, 0)))::double precision as share_revenue,
    _sales_by_category.category as category_sort
  from _sales_by_category
  left join _sales_total on true
)
select
  _page.category,
  _page.share_revenue,
  _page.category_sort,
  _page.present,
  _summary.total_revenue,
  _summary.count
from (
  select
    _sales_total_2.revenue as total_revenue,
    coalesce(_counts.count, 0) as count
  from _whole
  left join _sales_total as _sales_total_2 on true
  left join (
    select count(*) as count
    from _listed as _rows
  ) as _counts on true
) as _summary
left join (
  select
    _rows_2.category,
    _rows_2.share_revenue,
    _rows_2.category_sort,
    1 as present
  from _listed as _rows_2
  order by _rows_2.category_sort nulls last
  limit 101
) as _page on true
order by _page.category_sort nulls last;
