-- { sales(where: { segment: { inBulk: true } }) { nodes { revenue } } }

with _sales_total as (
  select sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  where (
    with "customer" as not materialized (
      select _customer.*
      from "customer" as _customer
      where (_customer.country = $1)
      offset 0
    )
    select (_line.quantity > 1 and exists (select from "customer"))
  )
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
-- $1 = "FR"
