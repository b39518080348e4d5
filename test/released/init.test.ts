import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadModel } from "../../src/project/load-model.ts";
import { cuboid, scratch } from "../support/command.ts";
import { comparable, serve } from "../support/service.ts";
import { sampleDatabase } from "./rows.ts";
import { releases } from "./setting.ts";

// The samples were written with `--include customer,invoice*`, which takes the first new table and not the second.
const MIGRATION = `
  alter table invoice_line add tax numeric;
  update invoice_line set tax = invoice_line_id * 0.01;
  alter table customer drop fax, add api_token text;
  create table invoice_refund (id integer primary key, invoice_id integer references invoice, amount numeric);
  insert into invoice_refund values (1, 1, 2.5), (2, 4, 1);
  create table supplier (id integer primary key);`;

test.each(releases().filter(({ has }) => has("init")))(
  "the files that init wrote under $version follow a migration, and keep an edit",
  async (release) => {
    const { url, expected } = await sampleDatabase(release, MIGRATION);
    const out = scratch();
    cpSync(join(release.folder, "init"), out, { recursive: true });
    const cubeFile = join(out, "cubes/invoice-line-stats.ts");
    const edited = readFileSync(cubeFile, "utf8")
      .replace("import {", "import { max,")
      .replace("count: count(),", "count: count(),\n    most: max(invoiceLine.quantity),");
    writeFileSync(cubeFile, edited);

    expect(await cuboid(["init", "--update", "--out", out, "--database-url", url])).toMatchObject({ code: 0 });

    const { rows, ask } = serve((await loadModel(join(out, "model.ts"))).model, url);
    const lines =
      "{ invoiceLineStats(groupBy: [INVOICE_CUSTOMER_COUNTRY]) { nodes { invoiceCustomerCountry quantitySum most taxSum } } }";
    expect(comparable(await rows(lines))).toEqual(
      await expected("select country, sum(quantity), max(quantity), sum(id * 0.01) from line group by 1 order by 1"),
    );
    expect(comparable(await rows("{ invoiceRefundStats { nodes { amountSum } } }"))).toEqual(
      await expected("select sum(amount) from invoice_refund"),
    );
    const { errors } = await ask("{ customers { nodes { phone fax apiToken } } suppliers { totalCount } }");
    expect(errors.map(({ message }) => /"(\w+)"/.exec(message)[1])).toEqual(["fax", "apiToken", "suppliers"]);
  },
);
