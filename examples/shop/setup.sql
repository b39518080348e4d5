-- A homeware shop with four sales, for the recipes.
create table product (id integer primary key, name text not null, size text not null, tags text[] not null);
create table customer (id integer primary key, name text not null);
create table membership (
  id integer primary key,
  customer_id integer not null references customer,
  tier text not null,
  valid_from date not null,
  valid_until date
);
create table rate (currency text, since date, dollars numeric(6, 2) not null, primary key (currency, since));
create table sale (
  id integer primary key,
  customer_id integer not null references customer,
  product_id integer not null references product,
  sold_at timestamptz not null,
  amount integer not null,
  currency text not null
);
create table visit (
  id integer primary key,
  customer_id integer not null references customer,
  product_id integer not null references product,
  visited_at timestamptz not null,
  channel text not null
);
create table stocktake (
  id integer primary key,
  product_id integer not null references product,
  day date not null,
  units integer not null
);
create table budget (month date primary key, amount integer not null);
create table retail_day (day date primary key, year integer not null, month integer not null, week integer not null);

insert into product values
  (1, 'Rug', 'medium', '{}'), (2, 'Mug', 'small', '{gift,kitchen}'), (3, 'Pan', 'large', '{kitchen}');
insert into customer values (1, 'first'), (2, 'second');
insert into membership values
  (1, 1, 'basic', '2024-01-01', '2024-03-01'), (2, 1, 'gold', '2024-03-01', null), (3, 2, 'basic', '2024-01-01', null);
insert into rate values ('EUR', '2024-01-01', 1.10), ('EUR', '2024-03-01', 1.20), ('USD', '2024-01-01', 1);
insert into sale values
  (1, 1, 2, '2024-01-30 09:05Z', 10, 'EUR'),
  (2, 2, 3, '2024-02-05 09:20Z', 40, 'USD'),
  (3, 1, 3, '2024-03-02 09:25Z', 30, 'EUR'),
  (4, 1, 1, '2024-03-04 14:00Z', 20, 'EUR');
insert into visit values
  (1, 2, 3, '2024-01-10 08:00:05Z', 'ad'),
  (2, 1, 2, '2024-01-28 10:00Z', 'search'),
  (3, 1, 2, '2024-01-29 10:00Z', 'email'),
  (4, 1, 3, '2024-03-01 10:00Z', 'ad'),
  (5, 1, 2, '2024-03-03 10:00Z', 'search');
insert into stocktake values (1, 2, '2024-01-10', 100), (2, 3, '2024-01-15', 10), (3, 2, '2024-03-20', 70);
insert into budget values ('2024-01-01', 15), ('2024-03-01', 40), ('2024-04-01', 25);

-- Each quarter has months of 4, 5 and 4 weeks. 2023 has a 53rd week, which joins its last month.
insert into retail_day
select starts + days, year, width_bucket(days / 7, array[0, 4, 9, 13, 17, 22, 26, 30, 35, 39, 43, 48]), days / 7 + 1
from (values (2023, date '2023-01-29', 53), (2024, date '2024-02-04', 52)) as years (year, starts, weeks),
  generate_series(0, weeks * 7 - 1) as days;
