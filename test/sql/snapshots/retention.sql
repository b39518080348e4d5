-- { sales(groupBy: [JOINED_YEAR, MONTHS_IN]) { nodes { retention } } }

with _sales_by_joined_year_months_in as (
  select
    date_trunc('year', (_first.first at time zone $1::text))::date as joined_year,
    ((((date_part('year', (_purchase_2.placed_at at time zone $2::text))::integer * 12 + date_part('month', (_purchase_2.placed_at at time zone $3::text))::integer - 1) / 1 - (date_part('year', (_first.first at time zone $4::text))::integer * 12 + date_part('month', (_first.first at time zone $5::text))::integer - 1) / 1) / 1))::integer as months_in,
    count(distinct _purchase_2.customer_id) as buyers
  from "line" as _line
  left join "purchase" as _purchase_2 on (_purchase_2.id = _line.purchase_id)
  left join (
    select
      _purchase.customer_id,
      min(_purchase.placed_at) as first
    from "purchase" as _purchase
    group by 1
  ) as _first on (_first.customer_id = _purchase_2.customer_id)
  group by 1, 2
),
_sales_by_joined_year_months_in_2 as (
  select
    date_trunc('year', (_first_2.first at time zone $6::text))::date as joined_year,
    ((((date_part('year', (_latest.first at time zone $7::text))::integer * 12 + date_part('month', (_latest.first at time zone $8::text))::integer - 1) / 1 - (date_part('year', (_first_2.first at time zone $9::text))::integer * 12 + date_part('month', (_first_2.first at time zone $10::text))::integer - 1) / 1) / 1))::integer as months_in,
    count(distinct _purchase_3.customer_id) as buyers
  from "purchase" as _purchase_3
  left join (
    select
      _purchase_4.customer_id,
      min(_purchase_4.placed_at) as first
    from "purchase" as _purchase_4
    group by 1
  ) as _first_2 on (_first_2.customer_id = _purchase_3.customer_id)
  left join (
    select max(_purchase_5.placed_at) as first
    from "purchase" as _purchase_5
    where isfinite(_purchase_5.placed_at)
  ) as _latest on true
  where (_purchase_3.placed_at is not null)
  group by 1, 2
),
_sales_over_ranges as (
  select
    _ranges.joined_year,
    _ranges.months_in,
    sum(_ranges.buyers) as buyers
  from (
    select
      _facts.joined_year,
      _targets.months_in,
      _facts.buyers
    from (
      select
        _sales_by_joined_year_months_in_2.joined_year,
        _sales_by_joined_year_months_in_2.months_in,
        _sales_by_joined_year_months_in_2.buyers
      from _sales_by_joined_year_months_in_2
    ) as _facts
    inner join (
      select distinct _sales_by_joined_year_months_in_3.months_in
      from _sales_by_joined_year_months_in as _sales_by_joined_year_months_in_3
    ) as _targets on (_facts.months_in >= _targets.months_in)
  ) as _ranges
  group by 1, 2
)
select
  _rows.joined_year,
  _rows.months_in,
  _rows.retention,
  _rows.joined_year_sort,
  _rows.months_in_sort
from (
  select
    _sales_by_joined_year_months_in.joined_year,
    _sales_by_joined_year_months_in.months_in,
    (((coalesce(_sales_by_joined_year_months_in.buyers, 0))::numeric / nullif((coalesce(_sales_over_ranges.buyers, 0))::numeric, 0)))::double precision as retention,
    _sales_by_joined_year_months_in.joined_year as joined_year_sort,
    _sales_by_joined_year_months_in.months_in as months_in_sort
  from _sales_by_joined_year_months_in
  left join _sales_over_ranges on (array[_sales_over_ranges.joined_year] = array[_sales_by_joined_year_months_in.joined_year])
    and (_sales_over_ranges.months_in = _sales_by_joined_year_months_in.months_in)
) as _rows
order by _rows.joined_year_sort nulls last, _rows.months_in_sort nulls last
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
