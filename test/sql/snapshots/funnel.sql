-- { sales(groupBy: [COUNTRY]) { nodes { cameBack } } }

with _sales_by_country as (
  select
    (_customer.country)::text as country,
    count(distinct _purchase.customer_id) filter (where ((_product.category = $1) and (_funnel.started is not null))) as filtered_buyers
  from "line" as _line
  left join "purchase" as _purchase on (_purchase.id = _line.purchase_id)
  left join "customer" as _customer on (_customer.id = _purchase.customer_id)
  left join "product" as _product on (_product.id = _line.product_id)
  left join (
    select
      _sofar.customer_id,
      _sofar.started,
      min(_step.latest) as latest
    from (
      select
        _purchase_2.customer_id,
        _purchase_2.placed_at as started,
        _purchase_2.placed_at as latest
      from "line" as _line_2
      left join "purchase" as _purchase_2 on (_purchase_2.id = _line_2.purchase_id)
      left join "product" as _product_2 on (_product_2.id = _line_2.product_id)
      where (_product_2.category = $2)
    ) as _sofar
    inner join (
      select
        _purchase_3.customer_id,
        _purchase_3.placed_at as started,
        _purchase_3.placed_at as latest
      from "line" as _line_3
      left join "purchase" as _purchase_3 on (_purchase_3.id = _line_3.purchase_id)
      left join "product" as _product_3 on (_product_3.id = _line_3.product_id)
      where (_product_3.category = $3)
    ) as _step on (_sofar.customer_id = _step.customer_id)
      and (_step.latest > _sofar.latest)
      and (_step.latest <= (_sofar.started + $4::interval))
    group by 1, 2
  ) as _funnel on (_funnel.customer_id = _purchase.customer_id)
    and (_funnel.started = _purchase.placed_at)
  group by 1
)
select
  _rows.country,
  _rows.came_back,
  _rows.country_sort
from (
  select
    _sales_by_country.country,
    coalesce(_sales_by_country.filtered_buyers, 0) as came_back,
    _sales_by_country.country as country_sort
  from _sales_by_country
) as _rows
order by _rows.country_sort nulls last
limit 101;
-- $1 = "kitchen"
-- $2 = "kitchen"
-- $3 = "garden"
-- $4 = "30 days"
