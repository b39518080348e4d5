-- { sales(groupBy: [TAG]) { nodes { tag tagCount } } }

with _sales_by_tag as (
  select (_tag_2.name)::text as tag
  from "line" as _line
  left join (
    select distinct
      _tag.product_id,
      _tag.name
    from "tag" as _tag
  ) as _tag_2 on (_tag_2.product_id = _line.product_id)
  group by 1
),
_sales_by_tag_2 as (
  select
    _counted_once.tag,
    count(_counted_once.id) as tag_count
  from (
    select
      _facts.tag,
      _facts.id
    from (
      select
        (case when (_tag_3.product_id is not null) then _tag_3.name end)::text as tag,
        _tag_3.id
      from "line" as _line_2
      left join "tag" as _tag_3 on (_tag_3.product_id = _line_2.product_id)
    ) as _facts
    group by 1, 2
  ) as _counted_once
  group by 1
)
select
  _rows.tag,
  _rows.tag_count,
  _rows.tag_sort
from (
  select
    _sales_by_tag.tag,
    coalesce(_sales_by_tag_2.tag_count, 0) as tag_count,
    _sales_by_tag.tag as tag_sort
  from _sales_by_tag
  left join _sales_by_tag_2 on (array[_sales_by_tag_2.tag] = array[_sales_by_tag.tag])
) as _rows
order by _rows.tag_sort nulls last
limit 101;
