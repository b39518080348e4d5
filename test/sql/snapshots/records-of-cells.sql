-- { sales(groupBy: [CATEGORY]) { nodes { records(first: 2) { nodes { id price } } } } }

select
  _ranked.id,
  _ranked.price,
  _ranked.id_sort,
  _ranked.parent
from (
  select
    _rows.id,
    _rows.price,
    _rows.id_sort,
    _rows.parent,
    row_number() over (partition by _rows.parent order by _rows.id_sort) as place
  from (
    select
      _line.id,
      _line.price,
      _line.id as id_sort,
      _parents.position as parent
    from "line" as _line
    left join "product" as _product on (_product.id = _line.product_id)
    inner join (
      select ("key")::text as "key", "position"
      from unnest($1::text[]) with ordinality as _list("key", "position")
    ) as _parents on (array[_parents.key] = array[(_product.category)::text])
    where ((_product.category)::text = any($2))
  ) as _rows
) as _ranked
where (_ranked.place <= 3)
order by _ranked.parent, _ranked.place
limit 252048;
-- $1 = "{\"garden\",\"kitchen\"}"
-- $2 = "{\"garden\",\"kitchen\"}"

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
limit 101;
