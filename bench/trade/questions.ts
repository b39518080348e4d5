import type { Question } from "../questions.ts";

const NET = "l_extendedprice * (1 - l_discount)";
const ORDERS = "join orders on o_orderkey = l_orderkey";
const BEST = "orderBy: [{ field: REVENUE, direction: DESC }]";

/** Reports in the manner of TPC-H's queries 1, 5, 6, 9, 10, 12, 14 and 16. */
export const TRADE: readonly Question[] = [
  {
    title: "the pricing summary",
    graphql:
      '(groupBy: [RETURN_FLAG, STATUS], where: { shipped: { lte: "1998-09-02" } }) { nodes { returnFlag status units revenue charged avgDiscount lines } }',
    sql: `select l_returnflag, l_linestatus, sum(l_quantity) as a, sum(${NET}) as b, sum(${NET} * (1 + l_tax)) as c, avg(l_discount), count(*)
      from lineitem where l_shipdate <= '1998-09-02' group by 1, 2 order by 1, 2`,
  },
  {
    title: "one region's year by nation",
    graphql: `(groupBy: [NATION], where: { region: { eq: "ASIA" }, ordered: { eq: "1994" } }, ${BEST}) { nodes { nation revenue } }`,
    sql: `select n_name, sum(${NET}) from lineitem ${ORDERS} join customer on c_custkey = o_custkey join nation on n_nationkey = c_nationkey
      join region on r_regionkey = n_regionkey where r_name = 'ASIA' and o_orderdate >= '1994-01-01' and o_orderdate < '1995-01-01' group by 1 order by 2 desc`,
  },
  {
    title: "what small discounts cost",
    graphql:
      '(where: { shipped: { eq: "1994" }, discount: { gte: "0.05", lte: "0.07" }, quantity: { lt: "24" } }) { totals { forgone } }',
    sql: `select sum(l_extendedprice * l_discount) from lineitem
      where l_shipdate >= '1994-01-01' and l_shipdate < '1995-01-01' and l_discount between 0.05 and 0.07 and l_quantity < 24`,
  },
  {
    title: "suppliers' nations by year",
    graphql: "(groupBy: [SUPPLIER_NATION, ORDERED_YEAR], first: 1000) { nodes { supplierNation orderedYear revenue } }",
    sql: `select n_name, date_trunc('year', o_orderdate::timestamp)::date, sum(${NET}) from lineitem ${ORDERS}
      join supplier on s_suppkey = l_suppkey join nation on n_nationkey = s_nationkey group by 1, 2 order by 1, 2`,
  },
  {
    title: "who returned most in a quarter",
    graphql: `(groupBy: [CUSTOMER], where: { returnFlag: { eq: "R" }, ordered: { gte: "1993-10", lt: "1994-01" } }, ${BEST}, first: 20) { nodes { customer { id name } revenue } }`,
    sql: `select c_custkey, c_name, sum(${NET}) from lineitem ${ORDERS} join customer on c_custkey = o_custkey
      where l_returnflag = 'R' and o_orderdate >= '1993-10-01' and o_orderdate < '1994-01-01' group by 1, 2 order by 3 desc, 1 limit 20`,
  },
  {
    title: "ship modes by priority",
    graphql:
      '(groupBy: [MODE, PRIORITY], where: { mode: { in: ["MAIL", "SHIP"] }, shipped: { eq: "1994" } }) { nodes { mode priority lines } }',
    sql: `select l_shipmode, o_orderpriority, count(*) from lineitem ${ORDERS}
      where l_shipmode in ('MAIL', 'SHIP') and l_shipdate >= '1994-01-01' and l_shipdate < '1995-01-01' group by 1, 2 order by 1, 2`,
  },
  {
    title: "promotions' share by year",
    graphql: "(groupBy: [SHIPPED_YEAR]) { nodes { shippedYear promotedShare } }",
    sql: `select date_trunc('year', l_shipdate::timestamp)::date, sum(${NET}) filter (where p_type like 'PROMO%') / sum(${NET}) as share
      from lineitem join part on p_partkey = l_partkey group by 1 order by 1`,
  },
  {
    title: "distinct suppliers by brand",
    graphql: "(groupBy: [BRAND]) { nodes { brand suppliers } }",
    sql: "select p_brand, count(distinct l_suppkey) from lineitem join part on p_partkey = l_partkey group by 1 order by 1",
  },
];
