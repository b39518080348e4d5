-- { sales(where: { tag: { eq: "sale" }, not: { tag: { eq: "new" } } }) { nodes { revenue } } }

with _sales_total as (
  select sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  where exists (
    select 1 as one
    from (
      select _tag.product_id
      from "tag" as _tag
      where (_tag.name = $1)
    ) as _some
    where (_some.product_id = _line.product_id)
  )
    and (not exists (
      select 1 as one
      from (
        select _tag_2.product_id
        from "tag" as _tag_2
        where (_tag_2.name = $2)
      ) as _some_2
      where (_some_2.product_id = _line.product_id)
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
-- $2 = "new"
