-- { products { around(id: 1) { position next { name } } } }

select
  _placed.position,
  _placed.before,
  _placed.after
from (
  select
    row_number() over (order by _rows.id_sort) as position,
    lag(_rows.id) over (order by _rows.id_sort) as before,
    lead(_rows.id) over (order by _rows.id_sort) as after,
    _rows.id
  from (
    select
      _product.id,
      _product.id as id_sort
    from "product" as _product
  ) as _rows
) as _placed
where (_placed.id = $1::integer);
-- $1 = "1"

select _product.name
from "product" as _product
where (_product.id = $1::integer);
-- $1 = "2"
