-- { sales(groupBy: [CATEGORY]) { nodes { revenue } } }

select 1 as one
from "line" as _line
limit 1
offset 100000;

with _fresh as (
  select
    (_product.category)::text as category,
    date_trunc('month', (_purchase.placed_at at time zone $1::text))::date as placed_month,
    sum((_line.price * _line.quantity)) as revenue
  from "line" as _line
  left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
  left join "product" as _product on (_product.id = _line.product_id)
  where ((_purchase.placed_at >= $2::timestamptz) is not true)
  group by 1, 2
)
select 1 as one
from (
  (
    select 1 as one
    from (
      (
        select
          _fresh.category,
          _fresh.placed_month,
          _fresh.revenue
        from _fresh
      ) except (
        select
          _rollup_monthly.k0,
          _rollup_monthly.k1,
          _rollup_monthly.m0
        from "cuboid_rollups"."sales_monthly_5e873ec3a40d" as _rollup_monthly
        where (((_rollup_monthly.k1)::date >= $3::timestamp) is not true)
      )
    ) as _surplus
  ) union all (
    select 1 as one
    from (
      (
        select
          _rollup_monthly.k0,
          _rollup_monthly.k1,
          _rollup_monthly.m0
        from "cuboid_rollups"."sales_monthly_5e873ec3a40d" as _rollup_monthly
        where (((_rollup_monthly.k1)::date >= $4::timestamp) is not true)
      ) except (
        select
          _fresh.category,
          _fresh.placed_month,
          _fresh.revenue
        from _fresh
      )
    ) as _surplus_2
  )
) as _differences
limit 1;
-- $1 = "UTC"
-- $2 = "2025-01-01T00:00:00Z"
-- $3 = "2025-01-01T00:00:00"
-- $4 = "2025-01-01T00:00:00"

with _sales_by_category as (
  select
    _states.category,
    sum(_states.revenue) as revenue
  from (
    (
      select
        (_rollup_monthly.k0)::text as category,
        (_rollup_monthly.m0)::numeric as revenue
      from "cuboid_rollups"."sales_monthly_5e873ec3a40d" as _rollup_monthly
      where (((_rollup_monthly.k1)::date >= $1::timestamp) is not true)
    ) union all (
      select
        (_product.category)::text as category,
        (sum((_line.price * _line.quantity)))::numeric as revenue
      from "line" as _line
      left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
      left join "product" as _product on (_product.id = _line.product_id)
      where (_purchase.placed_at >= $2::timestamptz)
      group by 1
    )
  ) as _states
  group by 1
)
select
  _rows.category,
  _rows.revenue,
  _rows.category_sort
from (
  select
    _sales_by_category.category,
    _sales_by_category.revenue,
    _sales_by_category.category as category_sort
  from _sales_by_category
) as _rows
order by _rows.category_sort nulls last
limit 101;
-- $1 = "2025-01-01T00:00:00"
-- $2 = "2025-01-01T00:00:00Z"
