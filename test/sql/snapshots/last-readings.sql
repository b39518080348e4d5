-- { sales(groupBy: [PLACED_YEAR]) { nodes { stock } } }

with _sales_by_placed_year as (
  select date_trunc('year', (_purchase.placed_at at time zone $1::text))::date as placed_year
  from "line" as _line
  left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
  group by 1
),
_sales_by_placed_year_2 as (
  select
    _readings.placed_year,
    sum(_readings.stock_left) as stock
  from (
    select
      _ranked.placed_year,
      _ranked.product_id,
      _ranked.placed_at,
      _ranked.id,
      _ranked.stock_left
    from (
      select
        _facts.placed_year,
        _facts.product_id,
        _facts.placed_at,
        _facts.id,
        _facts.stock_left,
        row_number() over (partition by _facts.placed_year, _facts.product_id order by _facts.placed_at desc nulls last, _facts.id desc nulls last) as place
      from (
        select
          date_trunc('year', (_purchase_2.placed_at at time zone $2::text))::date as placed_year,
          _line_2.product_id,
          _purchase_2.placed_at,
          _line_2.id,
          _line_2.stock_left
        from "line" as _line_2
        left join "purchase" as _purchase_2 on (_purchase_2.id = _line_2.purchase_id)
      ) as _facts
    ) as _ranked
    where (_ranked.place = 1)
  ) as _readings
  group by 1
)
select
  _rows.placed_year,
  _rows.stock,
  _rows.placed_year_sort
from (
  select
    _sales_by_placed_year.placed_year,
    _sales_by_placed_year_2.stock,
    _sales_by_placed_year.placed_year as placed_year_sort
  from _sales_by_placed_year
  left join _sales_by_placed_year_2 on (array[_sales_by_placed_year_2.placed_year] = array[_sales_by_placed_year.placed_year])
) as _rows
order by _rows.placed_year_sort nulls last
limit 101;
-- $1 = "UTC"
-- $2 = "UTC"
