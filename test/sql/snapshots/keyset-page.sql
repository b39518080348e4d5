-- query ($after: String) { products(orderBy: [{ field: CATEGORY }], first: 1, after: $after) { pageInfo { endCursor } nodes { name } } }

select
  _ranges.name,
  _ranges.category,
  _ranges.id
from (
  (
    select
      _rows.name,
      _rows.category,
      _rows.id
    from (
      select
        _product.name,
        _product.category,
        _product.id
      from "product" as _product
    ) as _rows
    where ((_rows.category, _rows.id) > ($1, $2))
    order by _rows.category nulls last, _rows.id
    limit 2
  ) union all (
    select
      _rows.name,
      _rows.category,
      _rows.id
    from (
      select
        _product.name,
        _product.category,
        _product.id
      from "product" as _product
    ) as _rows
    where (_rows.category is null)
    order by _rows.category nulls last, _rows.id
    limit 2
  )
) as _ranges
order by _ranges.category nulls last, _ranges.id
limit 2;
-- $1 = "garden"
-- $2 = "2"
