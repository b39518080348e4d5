-- { sales(groupBy: [TAG]) { nodes { tag revenue } } }

with _sales_by_tag as (
  select
    (_tag_2.name)::text as tag,
    sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  left join (
    select distinct
      _tag.product_id,
      _tag.name
    from "tag" as _tag
  ) as _tag_2 on (_tag_2.product_id = _line.product_id)
  group by 1
)
select
  _rows.tag,
  _rows.revenue,
  _rows.tag_sort
from (
  select
    _sales_by_tag.tag,
    _sales_by_tag.revenue,
    _sales_by_tag.tag as tag_sort
  from _sales_by_tag
) as _rows
order by _rows.tag_sort nulls last
limit 101;
