import {
  belongsTo,
  count,
  cube,
  entities,
  except,
  hasMany,
  intersect,
  model,
  sqlSource,
  union,
  unionAll,
} from "cuboid";
import { lte, sql } from "drizzle-orm";
import { integer, pgTable, pgView, QueryBuilder, text } from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import events from "../examples/events/model.ts";
import store from "../schema/model.ts";
import { createDatabase, reference, storeUrl } from "./support/database.ts";
import { comparable, eventsDatabase, serve, walk } from "./support/service.ts";
import { expected } from "./support/store.ts";

const web = serve(events, await eventsDatabase());
const music = serve(store, storeUrl());
const ids = async (where) => (await web.rows(`{ events(where: ${where}) { nodes { id } } }`)).flat().map(Number);
const names = async (args) => (await web.rows(`{ visitors(${args}) { nodes { name } } }`)).flat();

describe("associations", () => {
  test("take as many statements for 1,000 parents as for 1", async () => {
    const query = (
      first,
    ) => `{ tracks(where: { albumId: { isNull: false }, invoiceLines: { some: {} } }, first: ${first}) { nodes {
      album { artist { tracks(first: 2) { totalCount nodes { name } } } } playlists(first: 2) { nodes { name } }
      invoiceLines(last: 1) { nodes { invoice { customer { latestInvoice { total } } } } } sales(groupBy: [GENRE]) { nodes { units } totalCount } } } }`;
    expect(await music.statementsOf(query(1))).toHaveLength(10);
    expect(await music.statementsOf(query(1000))).toHaveLength(10);
  });

  test("a filter, order, cursor and count hold for each parent", async () => {
    const args = "where: { milliseconds: { gt: 200000 } }, orderBy: [{ field: MILLISECONDS, direction: DESC }]";
    const { edges } = await music.get(
      `{ tracks(${args}, first: 500) { edges { cursor node { milliseconds trackId } } } }`,
    );
    const { cursor, node } = edges.at(-1);
    const { nodes } = await music.get(
      `{ artists(first: 30) { nodes { artistId tracks(${args}, first: 2, after: "${cursor}") { totalCount nodes { trackId } } } } }`,
    );
    const got = nodes.map(({ artistId, tracks }) => [
      artistId,
      tracks.totalCount,
      `{${tracks.nodes.map(({ trackId }) => trackId)}}`,
    ]);
    expect(comparable(got)).toEqual(
      await expected(`select a.artist_id, count(track_id), coalesce((array_agg(track_id order by milliseconds desc, track_id)
          filter (where (-milliseconds, track_id) > (${-node.milliseconds}, ${node.trackId})))[1:2], '{}')
        from artist a left join (album join track t on t.album_id = album.album_id and milliseconds > 200000) on album.artist_id = a.artist_id group by 1 order by 1 limit 30`),
    );
  });

  test("scoped, ordered, latest, ad hoc and recursive ones", async () => {
    expect(
      await web.rows(
        "{ visitors { nodes { purchases { totalCount } events(first: 1) { nodes { id } } lastEvent { id } products { nodes { name } } landingPage { title } referral { depth } } } }",
      ),
    ).toEqual([
      [1, "3", "3", "Shoe", "Home", 0],
      [2, "6", "6", "Hat", "About", 1],
      [0, "7", "7", null, 2],
    ]);
    expect(await names("where: { products: { some: { price: { lt: 30 } } } }")).toEqual(["Ben"]);
    expect(await names("where: { lastEvent: { kind: { eq: view } } }")).toEqual(["Cy"]);
    expect(await names("orderBy: [{ field: LANDING_PAGE_TITLE }]")).toEqual(["Ben", "Ada", "Cy"]);
  });

  test("a polymorphic one is a union, with a statement for each type", async () => {
    const query = "{ events { nodes { subject { __typename ... on Page { title } ... on Product { name } } } } }";
    expect(await web.rows(query)).toEqual([
      ["Page", "Home"],
      ["Product", "Shoe"],
      ["Product", "Shoe"],
      ["Product", "Hat"],
      ["Page", "About"],
      ["Product", "Hat"],
      [null],
      [null],
    ]);
    expect(await web.statementsOf(query)).toHaveLength(3);
    expect(await ids('{ subject: { page: { title: { ne: "Home" } } } }')).toEqual([5]);
  });
});

describe("types", () => {
  test("each has its own form", async () => {
    expect(
      await web.get(
        "{ event(id: 5) { kind tags occurredAt visitor { settings trial { lower upper lowerInclusive } } } }",
      ),
    ).toEqual({
      kind: "view",
      tags: ["ad", null, "a,b"],
      occurredAt: "2024-01-21T08:00:00Z",
      visitor: { settings: { theme: 'li"ght' }, trial: { lower: "2024-01-20", upper: null, lowerInclusive: true } },
    });
    expect(await web.get("{ event(id: 2) { kind duration address visitor { avatar card mailDomain } } }")).toEqual({
      kind: "add_to_cart",
      duration: "PT2M",
      address: "192.0.2.1",
      visitor: { avatar: "AP8=", card: { name: "Ada", plan: "pro" }, mailDomain: "example.com" },
    });
    expect((await web.get("{ event(id: 3) { payload } }")).payload).toEqual({
      score: "high",
      order: "12345678901234567890",
    });
  });

  test("a hidden column is absent, and a TypeScript field cannot filter", async () => {
    await web.refuses("{ visitors { nodes { email } } }", "BAD_USER_INPUT", /email/);
    await web.refuses(
      '{ visitors(where: { mailDomain: { eq: "x" } }) { totalCount } }',
      "BAD_USER_INPUT",
      /mailDomain/,
    );
  });

  test.each([
    ["{ kind: { in: [add_to_cart] } }", [2]],
    ["{ kind: { gt: view } }", [2, 3, 4, 6]],
    ['{ tags: { contains: ["ad", "mobile"] } }', [1]],
    ['{ tags: { containedBy: ["mobile"] } }', [2, 3]],
    ['{ tags: { overlaps: ["a,b", "mobile"] } }', [1, 2, 5]],
    ['{ tags: { any: "ad" } }', [1, 5, 7]],
    ['{ tags: { all: "ad" } }', [3, 7]],
    ["{ tags: { isEmpty: true } }", [3]],
    ['{ tags: { in: [["ad"], []] } }', [3, 7]],
    ['{ payload: { contains: { device: { os: "ios" } } } }', [1, 2]],
    ['{ payload: { containedBy: { device: { os: "android" } } } }', [5, 7]],
    ['{ payload: { hasAllKeys: ["device", "score"] } }', [1, 2]],
    ['{ payload: { hasAnyKey: ["order", "nope"] } }', [3]],
    ['{ payload: { path: { at: ["score"], lt: 10 } } }', [1]],
    ['{ payload: { path: { at: ["device", "os"], ne: "ios" } } }', [3, 4, 5, 6, 7, 8]],
    ['{ payload: { path: { at: ["score"], in: [12, "high"] } } }', [2, 3]],
    ['{ raw: { hasKey: "a" } }', [1]],
    ['{ address: { containedWithin: "192.0.2.0/25" } }', [1, 2]],
    ['{ address: { containsOrEquals: "2001:db8::1" } }', [4]],
    ['{ address: { overlaps: "192.0.2.0/24" } }', [1, 2, 7]],
    ['{ duration: { gte: "PT1M" } }', [2, 4]],
    ['{ visitor: { settings: { contains: { theme: "dark" }, hasKey: "beta" } } }', [1, 2, 3]],
    ['{ visitor: { trial: { contains: "2024-02-01" } } }', [4, 5, 6]],
    ['{ visitor: { trial: { overlaps: { lower: "2024-01-01", upper: "2024-01-20" } } } }', [1, 2, 3]],
    ['{ visitor: { trial: { containedBy: "[2024-01-01,2024-03-01)" } } }', [1, 2, 3, 7]],
    ['{ visitor: { avatar: { eq: "AP8=" } } }', [1, 2, 3]],
    ['{ visitor: { card: { contains: { plan: "free" } } } }', [4, 5, 6]],
    ['{ subject: { page: { words: { search: "shoes -boots" } } } }', [1]],
    ['{ subjectName: { search: "hats or about" } }', [4, 6]],
  ])("%s", async (where, wanted) => expect(await ids(where)).toEqual(wanted));

  test.each(["KIND", "TAGS", "PAYLOAD", "ADDRESS", "TRIAL", "OS", "SCORE", "VISITOR"])(
    "a cell of %s leads back to its records",
    async (dimension) => {
      const { nodes } = await web.get(
        `{ activity(groupBy: [${dimension}], where: { not: { payload: { hasKey: "order" } } }) { nodes { events coordinates records { totalCount } breakdown { totals { events } } } } }`,
      );
      expect(nodes.reduce((sum, { events }) => sum + events, 0)).toBe(7);
      for (const { events, coordinates, records, breakdown } of nodes) {
        const [[again]] = await web.rows("query ($at: ActivityWhere) { activity(where: $at) { nodes { events } } }", {
          at: coordinates,
        });
        expect([again, records.totalCount, breakdown.totals.events]).toEqual([events, events, events]);
      }
    },
  );
});

describe("order", () => {
  test("named, and by whichever of two relations exists", async () => {
    expect(await names("orderBy: [{ field: PAYING_FIRST, direction: DESC }]")).toEqual(["Ben", "Ada", "Cy"]);
    for (const forward of [true, false]) {
      const nodes = await walk(
        web,
        "{ events(orderBy: [{ field: SUBJECT_NAME }], $PAGE) { nodes { id } $INFO } }",
        3,
        forward,
      );
      expect(nodes.map(({ id }) => Number(id))).toEqual([5, 4, 6, 1, 2, 3, 7, 8]);
    }
  });

  test("around wraps, keeps to the filter and works for each parent", async () => {
    const around = (args, key) =>
      web
        .get(`{ events(${args}) { around(${key}) { position previous { id } next { id } } } }`)
        .then((page) => page.around);
    expect(await around("orderBy: [{ field: SUBJECT_NAME }]", "id: 5, wrap: true")).toEqual({
      position: 1,
      previous: { id: "8" },
      next: { id: "4" },
    });
    expect(await around("distinctOn: [KIND]", "id: 3")).toEqual({ position: 3, previous: { id: "2" }, next: null });
    expect(await around("where: { kind: { eq: view } }", "id: 3")).toBeNull();
    expect(await web.rows("{ visitors { nodes { events { around(id: 4) { position } } } } }")).toEqual([
      [null],
      [3],
      [null],
    ]);
  });

  test("a deep page reads as few rows as the first, and inserts cause no repeat or skip", async () => {
    const url =
      await createDatabase(`create table t as select n as id, n % 3 as a, nullif(n % 50000, 0) as b from generate_series(1, 200000) n;
      alter table t add primary key (id), alter a set not null; create index on t (a desc, b, id); analyze t`);
    const api = serve(
      model({
        entities: entities({
          tables: { t: pgTable("t", { id: integer().primaryKey(), a: integer().notNull(), b: integer() }) },
        }),
      }),
      url,
    );
    const order = "orderBy: [{ field: A, direction: DESC }, { field: B }]";
    const deep = await api.get(`{ ts(${order}, where: { id: { eq: 120001 } }) { pageInfo { endCursor } } }`);
    for (const page of ["first: 10, after", "last: 10, before"]) {
      await api.statementsOf(`{ ts(${order}, ${page}: "${deep.pageInfo.endCursor}") { nodes { id } } }`);
      const { text, values } = api.engine.statements[0];
      const scans = JSON.parse((await reference(url, `explain (analyze, format json) ${text}`, values))[0][0]);
      const read = (node) =>
        (node["Relation Name"] ? node["Actual Rows"] + (node["Rows Removed by Filter"] ?? 0) : 0) +
        (node.Plans ?? []).reduce((sum, inner) => sum + read(inner), 0);
      expect(read(scans[0].Plan)).toBeLessThan(60);
    }
    const first = await api.get("{ ts(where: { id: { lt: 5 } }, first: 2) { pageInfo { endCursor } } }");
    await reference(url, "insert into t values (0, 0, 0), (-1, 0, 0)");
    expect(
      await api.rows(`{ ts(where: { id: { lt: 5 } }, after: "${first.pageInfo.endCursor}") { nodes { id } } }`),
    ).toEqual([[3], [4]]);
  });
});

describe("sources", async () => {
  const url = await createDatabase(
    "create table n as select id, id % 2 as parity from generate_series(1, 9) id; create view odd as select id, 'x' as mark from n where parity = 1",
  );
  const n = pgTable("n", { id: integer().primaryKey(), parity: integer() });
  const columns = () => ({ id: integer().primaryKey() });
  const low = sqlSource(columns(), sql`with c as (select id from n where id <= ${4}) select id from c -- a comment`);
  const high = sqlSource(columns(), sql`with c as (select id from n where id >= ${3}) select id from c`);
  const built = sqlSource(columns(), new QueryBuilder().select({ id: n.id }).from(n).where(lte(n.id, 2)));
  const odd = pgView("odd", { id: integer(), mark: text() }).existing();
  const db = entities({
    tables: {
      n,
      odd,
      low,
      chained: except(union(intersect(low, high), built, odd), sqlSource(columns(), sql`select 9 as id`)),
      bag: unionAll(low, high),
    },
    keys: { odd: ["id"], chained: ["id"], bag: [] },
    relations: {
      n: { odds: hasMany("odd", { by: "id" }), low: belongsTo("low", { by: "id" }) },
      chained: { n: belongsTo("n", { by: "id" }) },
      bag: { n: belongsTo("n", { by: "id" }) },
    },
  });
  const api = serve(
    model({
      entities: db,
      cubes: [cube("bagged", db.bag, (row) => ({ dimensions: { parity: row.n.parity }, metrics: { rows: count() } }))],
    }),
    url,
  );

  test("chain, page, filter and associate like tables", async () => {
    const nodes = await walk(
      api,
      "{ chaineds(where: { id: { ne: 2 } }, orderBy: [{ field: N_PARITY }], $PAGE) { nodes { id n { low { id } odds { totalCount } } } $INFO } }",
      2,
      true,
    );
    expect(nodes.map(({ id, n }) => [id, n.low?.id ?? null, n.odds.totalCount])).toEqual([
      [4, 4, 0],
      [1, 1, 1],
      [3, 3, 1],
      [5, null, 1],
      [7, null, 1],
    ]);
  });

  test("a cube on a union all counts its repeats", async () => {
    expect(await api.rows("{ bagged(groupBy: [PARITY]) { nodes { parity rows } } }")).toEqual([
      [0, 5],
      [1, 6],
    ]);
  });
});
