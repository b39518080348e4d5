-- { customers { nodes { latestPurchase { id } purchases(first: 1) { totalCount nodes { id } } } } }

select
  _page.id,
  _page.id_sort,
  _summary.parent,
  _page.present,
  _summary.count
from (
  select
    _parents_2.position as parent,
    coalesce(_counts.count, 0) as count
  from (
    select ("key")::integer as "key", "position"
    from unnest($1::integer[]) with ordinality as _list("key", "position")
  ) as _parents_2
  left join (
    select
      _rows.parent,
      count(*) as count
    from (
      select
        _purchase.id,
        _purchase.id as id_sort,
        _parents.position as parent
      from "purchase" as _purchase
      inner join (
        select ("key")::integer as "key", "position"
        from unnest($2::integer[]) with ordinality as _list("key", "position")
      ) as _parents on (_parents.key = _purchase.customer_id)
      where (_purchase.customer_id = any($3::integer[]))
    ) as _rows
    group by 1
  ) as _counts on (_counts.parent = _parents_2.position)
) as _summary
left join (
  select
    _ranked.id,
    _ranked.id_sort,
    _ranked.parent,
    1 as present
  from (
    select
      _rows_2.id,
      _rows_2.id_sort,
      _rows_2.parent,
      row_number() over (partition by _rows_2.parent order by _rows_2.id_sort) as place
    from (
      select
        _purchase.id,
        _purchase.id as id_sort,
        _parents.position as parent
      from "purchase" as _purchase
      inner join (
        select ("key")::integer as "key", "position"
        from unnest($4::integer[]) with ordinality as _list("key", "position")
      ) as _parents on (_parents.key = _purchase.customer_id)
      where (_purchase.customer_id = any($5::integer[]))
    ) as _rows_2
  ) as _ranked
  where (_ranked.place <= 2)
  order by _ranked.parent, _ranked.place
  limit 252048
) as _page on (_page.parent = _summary.parent)
order by _page.parent, _page.id_sort;
-- $1 = "{\"1\",\"2\"}"
-- $2 = "{\"1\",\"2\"}"
-- $3 = "{\"1\",\"2\"}"
-- $4 = "{\"1\",\"2\"}"
-- $5 = "{\"1\",\"2\"}"

select
  _purchase_2.id,
  _parents.position as parent
from (
  select distinct on (_purchase.customer_id)
    _purchase.id,
    _purchase.customer_id,
    _purchase.placed_at,
    _purchase.shipping
  from "purchase" as _purchase
  order by _purchase.customer_id, _purchase.placed_at desc nulls last, _purchase.id nulls last
) as _purchase_2
inner join (
  select ("key")::integer as "key", "position"
  from unnest($1::integer[]) with ordinality as _list("key", "position")
) as _parents on (_parents.key = _purchase_2.customer_id)
where (_purchase_2.customer_id = any($2::integer[]));
-- $1 = "{\"1\",\"2\"}"
-- $2 = "{\"1\",\"2\"}"

select
  _rows.id,
  _rows.id_sort
from (
  select
    _customer.id,
    _customer.id as id_sort
  from "customer" as _customer
) as _rows
order by _rows.id_sort
limit 101;
