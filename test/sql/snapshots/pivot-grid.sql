-- { salesPivot(rows: [COUNTRY], columns: [CATEGORY], metrics: [REVENUE]) { rows { cells { value } } } }

with _sales_by_category as (
  select (_product.category)::text as category
  from "line" as _line
  left join "product" as _product on (_product.id = _line.product_id)
  group by 1
)
select
  _rows.category,
  _rows.category_sort
from (
  select
    _sales_by_category.category,
    _sales_by_category.category as category_sort
  from _sales_by_category
) as _rows
order by _rows.category_sort nulls last
limit 100001;

with _sales_by_country as (
  select (_customer.country)::text as country
  from "line" as _line
  left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
  left join "customer" as _customer on (_customer.id = _purchase.customer_id)
  group by 1
)
select
  _rows.country,
  _rows.country_sort
from (
  select
    _sales_by_country.country,
    _sales_by_country.country as country_sort
  from _sales_by_country
) as _rows
order by _rows.country_sort nulls last
limit 100001;

with _sales_by_country_category as (
  select
    (_customer.country)::text as country,
    (_product.category)::text as category,
    sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
  left join "customer" as _customer on (_customer.id = _purchase.customer_id)
  left join "product" as _product on (_product.id = _line.product_id)
  group by 1, 2
),
_grid as (
  select
    _axis.country,
    _axis_2.category
  from (
    select distinct _sales_by_country_category.country
    from _sales_by_country_category
  ) as _axis
  inner join (
    select distinct _sales_by_country_category_2.category
    from _sales_by_country_category as _sales_by_country_category_2
  ) as _axis_2 on true
)
select
  _rows.country,
  _rows.category,
  _rows.revenue,
  _rows.country_sort,
  _rows.category_sort
from (
  select
    _grid.country,
    _grid.category,
    _sales_by_country_category_3.revenue,
    _grid.country as country_sort,
    _grid.category as category_sort
  from _grid
  left join _sales_by_country_category as _sales_by_country_category_3 on (array[_sales_by_country_category_3.country] = array[_grid.country])
    and (array[_sales_by_country_category_3.category] = array[_grid.category])
) as _rows
order by _rows.country_sort nulls last, _rows.category_sort nulls last
limit 100001;
