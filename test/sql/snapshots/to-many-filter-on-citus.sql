-- { sales(where: { tag: { eq: "sale" } }) { nodes { revenue } } }

with _sales_total as (
  select sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  where ((_line.product_id) in (
    select _tag.product_id
    from "tag" as _tag
    where (_tag.name = $1)
  ))
),
_cell as (
  select 1 as one
)
select _rows.revenue
from (
  select _sales_total.revenue
  from _cell
  left join _sales_total on true
) as _rows
limit 101;
-- $1 = "sale"
