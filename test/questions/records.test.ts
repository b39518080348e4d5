// What the library can ask of records beyond GraphQL.
import { createClient, entities, model, unionAll } from "cuboid";
import { describe, expect, test } from "vitest";
import store from "../../schema/model.ts";
import { invoice } from "../../schema/tables.ts";
import { reference, storeUrl } from "../support/database.ts";
import { engineFor } from "../support/service.ts";

const engine = engineFor(store, storeUrl());
const client = createClient(engine);
const tracks = client.entity("track").select({ trackId: true });
const idsOf = async (query) => (await query.fetch()).map(({ trackId }) => trackId);
const bySql = async (text) => (await reference(storeUrl(), text)).flat().map(Number);

describe("around one record", async () => {
  const ordered = tracks
    .where({ trackId: { lte: 60 } })
    .orderBy("composer", "DESC")
    .orderBy("album.artist.name");
  const all =
    await bySql(`select track_id from track left join album using (album_id) left join artist using (artist_id)
    where track_id <= 60 order by composer desc nulls last, artist.name, track_id`);

  test.each([0, 17, 58, 59])("at place %i, before and after split the order", async (place) => {
    const key = { trackId: all[place] };
    expect([await idsOf(ordered.before(key)), await idsOf(ordered.after(key))]).toEqual([
      all.slice(0, place),
      all.slice(place + 1),
    ]);
    const { position, previous, next } = await ordered.around(key, { wrap: true });
    expect([position, previous.trackId, next.trackId]).toEqual([place + 1, all.at(place - 1), all[(place + 1) % 60]]);
  });

  test("one that is not in the list has no place, and one that does not exist has nothing after it", async () => {
    expect(await ordered.around({ trackId: 61 })).toBeNull();
    expect(await idsOf(ordered.after({ trackId: -1 }))).toEqual([]);
  });
});

describe("two queries combined", () => {
  const [longest, early] = [tracks.orderBy("milliseconds", "DESC").limit(150), tracks.where({ trackId: { lte: 100 } })];
  const sides = [
    "(select track_id from track order by milliseconds desc, track_id limit 150)",
    "select track_id from track where track_id <= 100",
  ];

  test.each([
    ["union", "union"],
    ["unionAll", "union all"],
    ["intersect", "intersect"],
    ["except", "except"],
  ])("%s, also when saved", async (method, operator) => {
    const query = longest[method](early)
      .where({ trackId: { gt: 2 } })
      .orderBy("trackId", "DESC");
    const expected = await bySql(
      `select * from (${sides.join(` ${operator} `)}) as combined where track_id > 2 order by 1 desc`,
    );
    expect(expected.length).toBeGreaterThan(0);
    expect([await idsOf(query), await idsOf(client.fromJSON(JSON.stringify(query)))]).toEqual([expected, expected]);
    expect((await query.paged({ first: 1, totalCount: true }).page()).totalCount).toBe(expected.length);
  });

  test("of different entities are refused", () => {
    expect(() => tracks.union(client.entity("album"))).toThrow(/another query on track/);
  });
});

describe("two fields compared", () => {
  test.each([
    [{ trackId: { ltField: "albumId" } }, "track_id < album_id"],
    [{ genreId: { neField: "mediaTypeId" } }, "(genre_id = media_type_id) is not true"],
    [{ not: { genreId: { gteField: "album.artistId" } } }, "(genre_id >= artist_id) is not true"],
    [{ album: { albumId: { eqField: "artistId" } } }, "album_id = artist_id"],
  ])("%j", async (where, test) => {
    expect(await idsOf(tracks.where(where))).toEqual(
      await bySql(`select track_id from track left join album using (album_id) where ${test} order by 1`),
    );
  });

  test("must be alike", () =>
    expect(tracks.where({ name: { eqField: "trackId" } }).fetch()).rejects.toThrow(/cannot be compared/));
});

test("keyset batches fail where a repeated key would lose rows, and a cursor reads them all", async () => {
  const db = entities({
    tables: { twice: unionAll(invoice, invoice) },
    keys: { twice: ["invoiceId"] },
    casing: "snake_case",
  });
  const twice = createClient(engineFor(model({ entities: db, cubes: [] }), storeUrl()))
    .entity("twice")
    .where({ invoiceId: { lte: 2 } });
  const read = async (options) => {
    const rows = [];
    for await (const batch of twice.select({ invoiceId: true }).batches(options)) rows.push(...batch);
    return rows.map(({ invoiceId }) => invoiceId);
  };
  await expect(read({ by: "keyset", size: 1 })).rejects.toThrow(/would lose some/);
  for (const options of [
    { by: "cursor", size: 1 },
    { by: "keyset", size: 2 },
    { by: "keyset", size: 10_000 },
  ])
    expect(await read(options)).toEqual([1, 1, 2, 2]);
});

test("a saved cube query keeps its top, bins, rank and added rows", async () => {
  const query = client
    .cube("sales")
    .groupBy("genre", "unitPrice", "mediaType")
    .select("units")
    .selectAs("place", "units", { at: { kind: "rank", over: ["genre"] } })
    .top("genre", 2, "revenue")
    .bins("unitPrice", 0.5)
    .fillAcross("mediaType");
  const rows = await client.fromJSON(JSON.stringify(query)).fetch();
  expect(rows).toEqual(await query.fetch());
  expect([rows.reduce((sum, { units }) => sum + units, 0)]).toEqual(
    await bySql("select sum(quantity) from invoice_line"),
  );
  expect(new Set(rows.map(({ genre }) => genre)).size).toBe(3);
});
