-- { sales(groupBy: [CATEGORY, PLACED_MONTH], fill: true) { nodes { placedMonth revenue } } }

with _sales_by_category_placed_month as (
  select
    (_product.category)::text as category,
    date_trunc('month', (_purchase.placed_at at time zone $1::text))::date as placed_month,
    sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  left join "product" as _product on (_product.id = _line.product_id)
  left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
  group by 1, 2
),
_filled as (
  with _tried as (
    select _times.at
    from (
      (
        select
          _periods."from",
          _periods."to",
          least((_periods.at)::timestamp at time zone $2::text, (((_periods.at)::timestamp - interval '1 microsecond') at time zone $3::text) + interval '1 microsecond') as at
        from (
          select
            _ranges."from",
            _ranges."to",
            generate_series((date_trunc('month', (_ranges."from" at time zone $4::text))::date)::timestamp, (date_trunc('month', ((_ranges."to" - interval '1 microsecond') at time zone $5::text))::date)::timestamp, interval '1 months')::date as at
          from (
            select
              _extent."from",
              _extent."to"
            from (
              select 1 as one
            ) as _parents
            left join (
              select
                min(greatest(least((_sales_by_category_placed_month.placed_month)::timestamp at time zone $6::text, (((_sales_by_category_placed_month.placed_month)::timestamp - interval '1 microsecond') at time zone $7::text) + interval '1 microsecond'))) as "from",
                max(least(least((case when isfinite(_sales_by_category_placed_month.placed_month) then ((_sales_by_category_placed_month.placed_month)::timestamp - interval '-1 months')::date end)::timestamp at time zone $8::text, (((case when isfinite(_sales_by_category_placed_month.placed_month) then ((_sales_by_category_placed_month.placed_month)::timestamp - interval '-1 months')::date end)::timestamp - interval '1 microsecond') at time zone $9::text) + interval '1 microsecond'))) as "to"
              from _sales_by_category_placed_month
              where isfinite(_sales_by_category_placed_month.placed_month)
            ) as _extent on true
          ) as _ranges
        ) as _periods
      )
    ) as _times
    where (_times.at >= _times."from")
      and (_times.at < _times."to")
  ),
  _empty as (
    select
      _series.category,
      _times_2.placed_month
    from (
      select distinct date_trunc('month', (_tried.at at time zone $10::text))::date as placed_month
      from _tried
      where (case when exists (
        select 1 as one
        from _tried as _tried_2
        limit 1
        offset 5000000
      ) then $11::text else 'true' end)::boolean
    ) as _times_2
    inner join (
      select distinct _sales_by_category_placed_month_2.category
      from _sales_by_category_placed_month as _sales_by_category_placed_month_2
    ) as _series on true
  )
  select
    _all.category,
    _all.placed_month
  from (
    (
      select
        _sales_by_category_placed_month_3.category,
        _sales_by_category_placed_month_3.placed_month
      from _sales_by_category_placed_month as _sales_by_category_placed_month_3
    ) union (
      select
        _empty.category,
        _empty.placed_month
      from _empty
      where (case when exists (
        select 1 as one
        from _empty as _empty_2
        limit 1
        offset 5000000
      ) then $12::text else 'true' end)::boolean
    )
  ) as _all
)
select
  _rows.category,
  _rows.placed_month,
  _rows.revenue,
  _rows.category_sort,
  _rows.placed_month_sort
from (
  select
    _filled.category,
    _filled.placed_month,
    _sales_by_category_placed_month_4.revenue,
    _filled.category as category_sort,
    _filled.placed_month as placed_month_sort
  from _filled
  left join _sales_by_category_placed_month as _sales_by_category_placed_month_4 on (array[_sales_by_category_placed_month_4.category] = array[_filled.category])
    and (array[_sales_by_category_placed_month_4.placed_month] = array[_filled.placed_month])
) as _rows
order by _rows.category_sort nulls last, _rows.placed_month_sort nulls last
limit 101;
-- $1 = "UTC"
-- $2 = "UTC"
-- $3 = "UTC"
-- $4 = "UTC"
-- $5 = "UTC"
-- $6 = "UTC"
-- $7 = "UTC"
-- $8 = "UTC"
-- $9 = "UTC"
-- $10 = "UTC"
-- $11 = "[cuboid: fill would make over 5000000 rows of placedMonth. Narrow the filter, use a longer period or wider bins, or group by fewer dimensions.]"
-- $12 = "[cuboid: fill would make over 5000000 rows of placedMonth. Narrow the filter, use a longer period or wider bins, or group by fewer dimensions.]"
