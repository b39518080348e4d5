import * as c from "cuboid";
import { gt } from "drizzle-orm";
import { integer, pgTable, text, timestamp } from "drizzle-orm/pg-core";
import { expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { leaves, serve } from "../support/service.ts";

const url = await createDatabase(`
  create table team (id int primary key);
  create table worker (id int primary key, team int references team, kind text, wage int, seen timestamp);
  insert into team values (1);
  insert into worker values (1, 1, 'view', 10, '2024-01-01'), (2, 1, 'buy', 99, '2024-01-02')`);
const team = pgTable("team", { id: integer().primaryKey() });
const worker = pgTable("worker", {
  id: integer().primaryKey(),
  teamId: integer("team").references(() => team.id),
  kind: text(),
  wage: integer(),
  seen: timestamp(),
});
const audit = { roles: ["audit"] };
const firm = c.entities({
  tables: { team, worker },
  relations: {
    worker: { team: c.belongsTo("team") },
    team: {
      workers: c.hasMany("worker"),
      rich: c.hasMany("worker", { where: { or: [{ wage: { gt: 50 } }] } }),
      richBySql: c.hasMany("worker", { where: gt(worker.wage, 50) }),
      richThrough: c.through(["workers"], { where: { wage: { gt: 50 } } }),
      nearRich: c.hasMany("worker", { where: { team: { workers: { some: { wage: { gt: 50 } } } } } }),
      richest: c.hasOne("worker", { orderBy: [{ field: "wage", direction: "DESC" }] }),
    },
  },
  details: { worker: () => ({ columns: { wage: audit, seen: audit } }) },
});
const staff = c.cube("staff", firm.worker, (row) => {
  const steps = [{ kind: { eq: "view" } }, { kind: { eq: "buy" } }];
  const buying = c.funnel({ of: row.teamId, at: row.seen, steps, within: "7 days" });
  return {
    dimensions: { kind: row.kind, richest: row.team.richest.kind },
    metrics: {
      viewers: buying.reached(1),
      buyers: buying.reached(2),
      rate: buying.rate(),
      size: c.cohort(row.team, row.seen).size(),
      rich: c.count(row.team.rich),
      doubled: c.multiply(c.count(audit), 2),
      withArguments: c.withArguments({}, () => c.count(audit)),
    },
    segments: { nearRich: gt(row.team.rich.id, 0) },
  };
});
const api = serve(c.model({ entities: firm, cubes: [staff] }), url);

test.each([
  ["{ staff { totals { buyers } } }", 1],
  ["{ staff { totals { rate } } }", 1],
  ["{ staff { totals { size } } }", 1],
  ["{ staff { totals { rich } } }", 1],
  ["{ staff { totals { doubled } } }", 4],
  ["{ staff { totals { withArguments } } }", 2],
  ["{ staff(groupBy: [RICHEST]) { nodes { richest } } }", "buy"],
  ["{ staff(where: { segment: { nearRich: true } }) { totals { viewers } } }", 1],
  ["{ team(id: 1) { rich { totalCount } } }", 1],
  ["{ team(id: 1) { richBySql { totalCount } } }", 1],
  ["{ team(id: 1) { richThrough { totalCount } } }", 1],
  ["{ team(id: 1) { nearRich { totalCount } } }", 2],
  ["{ team(id: 1) { richest { id } } }", 2],
  ["{ teams(where: { rich: { some: {} } }) { totalCount } }", 1],
])("%s needs the role of what it reads", async (query, value) => {
  await api.refuses(query, "FORBIDDEN");
  expect(leaves(await api.get(query, {}, audit))).toEqual([value]);
});

test("meta lists only what reads no closed column", async () => {
  const { cubes, entities } = await api.get("{ meta { cubes { metrics { name } } entities { relations { name } } } }");
  expect([leaves(cubes), leaves(entities)]).toEqual([["viewers"], ["workers", "team"]]);
});
