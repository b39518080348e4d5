// Small inputs on which the mirror could differ from PostgreSQL without anyone noticing.
import * as c from "cuboid";
import { sql } from "drizzle-orm";
import { date, doublePrecision, integer, pgTable, real, text } from "drizzle-orm/pg-core";
import { expect, test } from "vitest";
import { createDatabase, reference, write } from "../support/database.ts";
import { mirrored } from "../support/mirror.ts";
import { leaves, serve } from "../support/service.ts";

const columns = { code: text(), id: integer().primaryKey(), day: date(), drift: doublePrecision(), tilt: real() };
const lab = c.entities({ tables: { probe: pgTable("probe", columns) } });
const readings = c.cube("readings", lab.probe, (row) => ({
  dimensions: {
    code: row.code,
    day: row.day,
    sign: sql`${row.drift}::text || ' ' || coalesce(${row.tilt}, ${row.tilt})::text`,
    angle: c.dimension(sql`round(atan2(${row.drift}, -1))::integer`, { type: "integer" }),
  },
  metrics: {
    count: c.count(),
    drift: c.sum(row.drift),
    perDay: c.acrossGroups("count", { per: "dayDay", take: "avg", fill: true }),
  },
}));

async function mirrorOf(rows, settings) {
  const url =
    await createDatabase(`create table probe (code text, id int primary key, day date, drift float8, tilt real);
    insert into probe ${rows}`);
  const model = c.model({ entities: lab, cubes: [readings] });
  const api = await mirrored(serve(model, url, { mirror: "always", ...settings }));
  const ask = async (args, fields) => {
    const { nodes, explain } = await api.get(`{ readings(${args}) { nodes { ${fields} } explain { engine } } }`);
    expect(explain.engine).toBe("mirror");
    return nodes.map((node) => leaves(node).map(String));
  };
  return { url, ask };
}

test("a U+FEFF stays, at the start of a table and in a later change", async () => {
  const { url, ask } = await mirrorOf("values (chr(65279) || 'a', 1), ('a', 2)");
  await write(url, "insert into probe values (chr(65279), 3), ('', 4)");
  expect(await ask("groupBy: [CODE]", "code count")).toEqual(
    await reference(url, "select code, count(*) from probe group by 1 order by 1"),
  );
});

test("a float's negative zero keeps its sign, and adds up to nothing", async () => {
  const { url, ask } = await mirrorOf(
    "values ('a', 1, null, 0, '-0'), ('a', 2, null, '-0', 0), ('b', 3, null, 0.25, 1)",
  );
  await write(url, "insert into probe values ('c', 4, null, '-0', '-0')");
  for (const [name, value] of [
    ["sign", "drift::text || ' ' || tilt::text"],
    ["angle", "round(atan2(drift, -1))::integer"],
  ])
    expect(await ask(`groupBy: [${name.toUpperCase()}]`, `${name} count`)).toEqual(
      await reference(url, `select ${value}, count(*) from probe group by 1 order by 1`),
    );
  expect((await ask("groupBy: [CODE]", "drift")).flat()).toEqual(["0", "0.25", "0"]);
});

test("a filled average makes no more rows than it does in PostgreSQL", async () => {
  const everyDay = "select 'shop ' || n % 2, n, date '2023-04-01' + n / 2 from generate_series(0, 59) as n";
  const { ask } = await mirrorOf(everyDay, { maxFillRows: 100, maxFillPeriods: 100 });
  expect(await ask('groupBy: [CODE], where: { day: { eq: "2023-04" } }', "perDay")).toEqual([["1"], ["1"]]);
});
