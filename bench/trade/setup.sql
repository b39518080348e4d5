-- The tables of TPC-H that its reports read, with 3M line items. The values are evenly spread, and are not dbgen's.
select setseed(0.5);
create table region (r_regionkey int primary key, r_name varchar(25) not null);
insert into region select n - 1, name from unnest(array['AFRICA', 'AMERICA', 'ASIA', 'EUROPE', 'MIDDLE EAST']) with ordinality as _(name, n);
create table nation (n_nationkey int primary key, n_name varchar(25) not null, n_regionkey int not null references region);
insert into nation select n, 'NATION ' || chr(65 + n), n % 5 from generate_series(0, 24) as n;
create table supplier (s_suppkey int primary key, s_name varchar(25) not null, s_nationkey int not null references nation);
insert into supplier select n, 'Supplier ' || n, floor(random() * 25) from generate_series(1, 5000) as n;
create table customer (c_custkey int primary key, c_name varchar(25) not null, c_mktsegment varchar(10) not null, c_nationkey int not null references nation);
insert into customer select n, 'Customer ' || n, (array['AUTOMOBILE', 'BUILDING', 'FURNITURE', 'HOUSEHOLD', 'MACHINERY'])[1 + floor(random() * 5)], floor(random() * 25)
  from generate_series(1, 75000) as n;
create table part (p_partkey int primary key, p_brand varchar(10) not null, p_type varchar(25) not null);
insert into part select n, 'Brand ' || 11 + floor(random() * 25), (array['PROMO', 'ECONOMY', 'LARGE', 'MEDIUM', 'SMALL', 'STANDARD'])[1 + floor(random() * 6)] || ' ' || n % 25
  from generate_series(1, 100000) as n;
create table orders as
  select n as o_orderkey, 1 + floor(random() * 75000)::int as o_custkey, date '1992-01-01' + floor(random() * 2400)::int as o_orderdate,
    (array['1-URGENT', '2-HIGH', '3-MEDIUM', '4-NOT SPECIFIED', '5-LOW'])[1 + floor(random() * 5)]::varchar(15) as o_orderpriority
  from generate_series(1, 750000) as n;
create table lineitem as
  select o_orderkey as l_orderkey, n as l_linenumber, 1 + floor(random() * 100000)::int as l_partkey, 1 + floor(random() * 5000)::int as l_suppkey,
    (1 + floor(random() * 50))::numeric(15, 2) as l_quantity, (900 + random() * 100000)::numeric(15, 2) as l_extendedprice,
    (floor(random() * 11) / 100)::numeric(15, 2) as l_discount, (floor(random() * 9) / 100)::numeric(15, 2) as l_tax,
    (array['A', 'N', 'R'])[1 + floor(random() * 3)]::char(1) as l_returnflag, (array['F', 'O'])[1 + floor(random() * 2)]::char(1) as l_linestatus,
    o_orderdate + 1 + floor(random() * 121)::int as l_shipdate,
    (array['AIR', 'FOB', 'MAIL', 'RAIL', 'REG AIR', 'SHIP', 'TRUCK'])[1 + floor(random() * 7)]::varchar(10) as l_shipmode
  from orders, generate_series(1, 4) as n order by 1, 2;
alter table orders add primary key (o_orderkey), add foreign key (o_custkey) references customer;
alter table lineitem add primary key (l_orderkey, l_linenumber), add foreign key (l_orderkey) references orders,
  add foreign key (l_partkey) references part, add foreign key (l_suppkey) references supplier;
create index on orders (o_custkey);
create index on orders (o_orderdate);
create index on lineitem (l_partkey);
create index on lineitem (l_suppkey);
create index on lineitem (l_shipdate);
