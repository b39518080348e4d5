// Numbers may be old, on a schedule or from a timed cache, but access may not.
import * as c from "cuboid";
import { sql } from "drizzle-orm";
import { integer, pgTable, text } from "drizzle-orm/pg-core";
import { expect, test } from "vitest";
import { asNewUser, createDatabase, storeUrl, write } from "../support/database.ts";
import { mirrorReady } from "../support/mirror.ts";
import { serve } from "../support/service.ts";

const SETUP = `create table team (id int primary key); create table seat (id int primary key, team int, login text);
  create table ticket (id int primary key, team int, owner text);
  create function may_see(int, text) returns bool stable return exists (select from seat where team = $1 and login = $2);
  insert into team values (1); insert into seat values (1, 1, 'ann'); insert into ticket values (1, 1, 'ann'), (2, 1, 'ann')`;

function desk(policy, cache) {
  const tables = {
    team: pgTable("team", { id: integer().primaryKey() }),
    seat: pgTable("seat", { id: integer().primaryKey(), teamId: integer("team"), login: text() }),
    ticket: pgTable("ticket", { id: integer().primaryKey(), teamId: integer("team"), owner: text() }),
  };
  const entities = c.entities({
    tables,
    relations: {
      team: { seats: c.hasMany("seat", { by: "teamId" }) },
      ticket: { team: c.belongsTo("team", { by: "teamId" }) },
    },
    details: { ticket: (row) => ({ policy: ({ claims }) => policy(claims.sub, row) }) },
  });
  const work = c.cube("work", entities.ticket, (row) => ({
    dimensions: { owner: row.owner, login: row.team.seats.login },
    metrics: { count: c.count() },
    cache,
  }));
  return c.model({ entities, cubes: [work] });
}

const BY_SEAT = (sub) => ({ team: { seats: { some: { login: { eq: sub } } } } });
const BY_OWNER = (sub) => ({ owner: { eq: sub } });
const SCHEDULED = { mirror: "always", mirrorEverySeconds: 600 };
const ANN = { claims: { sub: "ann" } };

async function seenByAnn(api) {
  const { totals, explain } = await api.get("{ work { totals { count } explain { engine } } }", undefined, ANN);
  const pivot = await api.get(
    "{ workPivot(rows: [OWNER], metrics: [COUNT]) { rows { cells { value } } } }",
    undefined,
    ANN,
  );
  return { count: totals.count, inPivot: Number(pivot.rows[0]?.cells[0].value ?? 0), engine: explain.engine };
}

test.each([
  ["a membership", BY_SEAT, "delete from seat", ["team", "id", "login"]],
  ["a row's owner", BY_OWNER, "update ticket set owner = 'bo'", ["team"]],
])(
  "a copy on a schedule does not honour %s that has been taken away",
  async (_, policy, change, mirrorFixedColumns) => {
    const url = await createDatabase(SETUP);
    const api = serve(desk(policy), url, { ...SCHEDULED, mirrorFixedColumns });
    await mirrorReady(api.engine);
    expect(await seenByAnn(api)).toMatchObject({ count: 2, inPivot: 2 });
    await write(url, change);
    expect(await seenByAnn(api)).toEqual({ count: 0, inPivot: 0, engine: "postgres" });
  },
);

test("a policy on columns that never change is judged on the old copy", async () => {
  const url = await createDatabase(SETUP);
  const api = serve(desk(BY_OWNER), url, { ...SCHEDULED, mirrorFixedColumns: ["owner"] });
  await mirrorReady(api.engine);
  await write(url, "insert into ticket values (3, 1, 'ann')");
  expect(await seenByAnn(api)).toEqual({ count: 2, inPivot: 2, engine: "mirror" });
});

test("a copy on a schedule heeds a revoked grant in the very next request", async () => {
  const url = await createDatabase(SETUP);
  const user = await asNewUser(url, "grant select on team, seat, ticket to USER");
  const api = serve(
    desk(() => true),
    user.url,
    SCHEDULED,
  );
  await mirrorReady(api.engine);
  expect(await seenByAnn(api)).toMatchObject({ count: 2, engine: "mirror" });
  await write(url, `revoke select on ticket from ${user.name}`);
  await api.refuses("{ work { totals { count } } }", "INTERNAL_SERVER_ERROR", /permission denied/, undefined, ANN);
});

test.each([
  ["a relation", BY_SEAT],
  ["a subquery", (sub, row) => sql`${row.teamId} in (select team from seat where login = ${sub})`],
  ["a function", (sub, row) => sql`may_see(${row.teamId}, ${sub})`],
])("a timed cache does not honour a revoked membership that %s reads", async (_, policy) => {
  const url = await createDatabase(SETUP);
  const api = serve(desk(policy, { seconds: 600 }), url);
  expect((await seenByAnn(api)).count).toBe(2);
  await write(url, "delete from seat");
  expect((await seenByAnn(api)).count).toBe(0);
});

test("a timed cache still serves a policy that reads only the row itself", async () => {
  const url = await createDatabase(SETUP);
  const api = serve(
    desk((sub, row) => sql`lower(${row.owner}) in (${sub}, 'all')`, { seconds: 600 }),
    url,
  );
  await seenByAnn(api);
  await write(url, "insert into ticket values (3, 1, 'ann')");
  expect(await seenByAnn(api)).toMatchObject({ count: 2, inPivot: 3 });
});

test("a fixed column that no table has is refused", async () => {
  const settings = { ...SCHEDULED, mirrorFixedColumns: ["teamId"] };
  expect(() => serve(desk(BY_OWNER), storeUrl(), settings)).toThrow(/"teamId". Give its name in the database/);
});
