// Every faster or narrower route gives what the plain one does.
import { refreshRollups } from "cuboid";
import fc from "fast-check";
import { expect, test } from "vitest";
import store from "../../schema/model.ts";
import { createStore, reference } from "../support/database.ts";
import { comparable, leaves, serve } from "../support/service.ts";
import { ROLLUPS, restrictByRep, withSales } from "../support/variants.ts";
import * as random from "./questions.ts";

restrictByRep();
const [whole, onlyTheirs] = [await createStore(1500), await createStore(1500)];
const [[rep]] = await reference(
  whole,
  "select support_rep_id from customer where support_rep_id is not null group by 1 order by count(*) desc, 1 limit 1",
);
const theirs = `select customer_id from customer where support_rep_id = ${rep}`;
await reference(
  onlyTheirs,
  `delete from invoice_line where invoice_id in (select invoice_id from invoice where customer_id not in (${theirs}))`,
);
await reference(onlyTheirs, `delete from invoice where customer_id not in (${theirs})`);
await reference(onlyTheirs, `delete from customer where customer_id not in (${theirs})`);

const [EVERYONE, REP] = [{ roles: ["all"] }, { claims: { rep: Number(rep) } }];
const plain = serve(store, whole, { aggregateFirst: "never" });
const alone = serve(store, onlyTheirs, { aggregateFirst: "never" });
// The clock stands inside the data, so that newer facts have to be added to each rollup.
const rolled = serve(withSales({ rollups: ROLLUPS }), whole, { now: () => Date.parse("2024-08-14T12:00:00Z") });
await refreshRollups(rolled.engine);
const faster = [
  rolled,
  serve(store, whole, { aggregateFirst: "always" }),
  serve(withSales({ cache: { seconds: 600 } }), whole),
];
const flat = (answer) => comparable([leaves(answer)]);

const question = (metrics) =>
  fc.record({ where: random.where, groupBy: random.groupBy(), metrics: random.metrics(metrics) }).map((asked) => {
    const all = `{ ${asked.metrics.join(" ")} }`;
    const moves = asked.groupBy.includes("invoiceDateMonth") ? `prior(unit: YEAR) ${all} cumulative ${all}` : "";
    const inner = `breakdown(groupBy: [INVOICE_DATE_YEAR], first: 2) { nodes ${all} }`;
    return {
      ...asked,
      all,
      document: (more = "") =>
        random.cubeDocument(
          asked,
          `share ${all} usa: units(where: { customerCountry: { eq: "USA" } }) ${moves} ${inner} ${more}`,
        ),
    };
  });

test("rewrites, rollups and the cache equal the plain plan, under policies too", async () => {
  await fc.assert(
    fc.asyncProperty(question(random.ADDITIVE), async ({ document, where }) => {
      for (const caller of [EVERYONE, REP]) {
        const wanted = flat(await plain.get(document(), { where }, caller));
        for (const api of [...faster, faster[2]])
          expect(flat(await api.get(document(), { where }, caller))).toEqual(wanted);
      }
    }),
    random.runs(40),
  );
  for (const name of Object.keys(ROLLUPS))
    expect(rolled.engine.statements.some(({ text }) => text.includes(`sales_${name.toLowerCase()}_`))).toBe(true);
});

test("a tenant's answer on the whole database equals anyone's on a database of only their rows", () =>
  fc.assert(
    fc.asyncProperty(question([...random.METRICS, "retention"]), async ({ document, where, metrics }) => {
      const documents = [
        document(
          "records(first: 2) { totalCount nodes { invoice { customer { lastName invoices { totalCount } } } } }",
        ),
        random.cubeDocument({ groupBy: ["customerCohortYear"], metrics }),
        `query ($where: SalesWhere) { salesPivot(rows: [CUSTOMER], metrics: [${metrics.map(random.upperSnake)}], where: $where, totals: true) { csv } }`,
        `query ($where: SalesWhere) { tracks(where: { invoiceLines: { some: { quantity: { gt: 1 } } } }, first: 5) { totalCount nodes { invoiceLines { totalCount } sales(where: $where) { totals { units } } } } }`,
      ];
      for (const text of documents)
        expect(flat(await plain.get(text, { where }, REP))).toEqual(flat(await alone.get(text, { where }, EVERYONE)));
    }),
    random.runs(20),
  ));
