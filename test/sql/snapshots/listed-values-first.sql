-- { products(orderBy: [{ field: CATEGORY, values: ["garden"] }]) { nodes { name } } }

select
  _rows.name,
  _rows.sort,
  _rows.id
from (
  select
    _product.name,
    case when (_product.category is null) then 2 else coalesce(_places.place, 2) end as sort,
    _product.id
  from "product" as _product
  left join (
    select
      _parents.key as listed,
      min(_parents.position) as place
    from (
      select ("key")::text as "key", "position"
      from unnest($1::text[]) with ordinality as _list("key", "position")
    ) as _parents
    group by 1
  ) as _places on (_places.listed = _product.category)
) as _rows
order by _rows.sort, _rows.id
limit 101;
-- $1 = "{\"garden\"}"
