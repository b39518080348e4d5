-- { sales(groupBy: [CUSTOMER]) { nodes { customer { fullName } revenue } } }

select
  (_customer.first_name || ' ' || _customer.last_name) as full_name,
  _parents.position as parent
from "customer" as _customer
inner join (
  select ("key")::integer as "key", "position"
  from unnest($1::integer[]) with ordinality as _list("key", "position")
) as _parents on (_parents.key = _customer.id)
where (_customer.id = any($2::integer[]));
-- $1 = "{\"1\",\"2\"}"
-- $2 = "{\"1\",\"2\"}"

with _sales_by_customer as (
  select
    (_purchase.customer_id)::integer as customer,
    sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
  group by 1
)
select
  _rows.customer,
  _rows.revenue,
  _rows.customer_sort
from (
  select
    _sales_by_customer.customer,
    _sales_by_customer.revenue,
    _sales_by_customer.customer as customer_sort
  from _sales_by_customer
) as _rows
order by _rows.customer_sort nulls last
limit 101;
