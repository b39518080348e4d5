-- { sales(groupBy: [COUNTRY]) { nodes { breakdown(groupBy: [CATEGORY], first: 1) { nodes { revenue } } } } }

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
limit 101;

with _sales_by_country_category as (
  select
    (_customer.country)::text as country,
    (_product.category)::text as category,
    sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
  left join "customer" as _customer on (_customer.id = _purchase.customer_id)
  left join "product" as _product on (_product.id = _line.product_id)
  where ((_customer.country)::text = any($1))
  group by 1, 2
)
select
  _ranked.country,
  _ranked.category,
  _ranked.revenue,
  _ranked.category_sort,
  _ranked.parent
from (
  select
    _rows.country,
    _rows.category,
    _rows.revenue,
    _rows.category_sort,
    _rows.parent,
    row_number() over (partition by _rows.parent order by _rows.category_sort nulls last) as place
  from (
    select
      _sales_by_country_category.country,
      _sales_by_country_category.category,
      _sales_by_country_category.revenue,
      _sales_by_country_category.category as category_sort,
      _parents.position as parent
    from _sales_by_country_category
    inner join (
      select ("key")::text as "key", "position"
      from unnest($2::text[]) with ordinality as _list("key", "position")
    ) as _parents on (array[_parents.key] = array[_sales_by_country_category.country])
  ) as _rows
) as _ranked
where (_ranked.place <= 2)
order by _ranked.parent, _ranked.place
limit 252048;
-- $1 = "{\"FR\",\"US\"}"
-- $2 = "{\"FR\",\"US\"}"
