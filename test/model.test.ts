import {
  add,
  belongsTo,
  count,
  countDistinct,
  createEngine,
  cube,
  entities,
  hasMany,
  located,
  model,
  sum,
  through,
  virtualCube,
} from "cuboid";
import { sql } from "drizzle-orm";
import { integer, pgTable } from "drizzle-orm/pg-core";
import { expect, test } from "vitest";
import { music } from "../schema/entities.ts";
import * as tables from "../schema/tables.ts";

const sales = (define) => () =>
  createEngine({
    model: model({
      entities: music,
      cubes: [cube("c", music.invoiceLine, (line) => ({ metrics: { n: count() }, ...define(line) }))],
    }),
  });
const related = (relations, details) => () =>
  createEngine({ model: model({ entities: entities({ tables, relations, details }) }) });

test.each([
  [
    "a cycle of metrics",
    sales(() => ({ metrics: { a: add("b", 1), b: add("a", 1) } })),
    /Cube c: metric a.*cycle: a → b → a/,
  ],
  ["an unknown metric", sales(() => ({ metrics: { a: add("nope", 1) } })), /metric a.*no metric "nope"/],
  [
    "colliding names",
    sales((line) => ({ dimensions: { at: line.invoice.invoiceDate, atYear: line.quantity } })),
    /atYear.*dimension at .*Rename/,
  ],
  ["a reserved name", sales((line) => ({ dimensions: { records: line.quantity } })), /records.*Rename/],
  [
    "a typo in a path",
    sales((line) => ({ dimensions: { g: line.track.genra.name } })),
    /invoiceLine.track has no field or relation "genra".*genre/,
  ],
  [
    "an unreachable column",
    sales(() => ({ dimensions: { g: tables.genre.name } })),
    /dimension g.*genre is unreachable.*relation/,
  ],
  [
    "an unreachable column in SQL",
    sales(() => ({ metrics: { t: sum(sql`${tables.invoice.total} * 2`) } })),
    /metric t.*invoice is unreachable/,
  ],
  [
    "a path from another entity",
    sales(() => ({ dimensions: { g: music.track.name } })),
    /dimension g.*starts at track/,
  ],
  ["a sum of text", sales((line) => ({ metrics: { s: sum(line.track.name) } })), /metric s.*needs a number/],
  [
    "two to-many paths in one value",
    sales((line) => ({
      metrics: { s: sum(sql`${line.track.playlists.playlistId} * ${line.invoice.lines.quantity}`) },
    })),
    /metric s.*two separate to-many/,
  ],
  [
    "a cycle of segments",
    sales(() => ({ segments: { a: { segment: { b: true } }, b: { segment: { a: true } } } })),
    /segment a.*cycle/,
  ],
  ["a segment on an unknown dimension", sales(() => ({ segments: { a: { nope: { eq: 1 } } } })), /segment a.*"nope"/],
  [
    "a move to an unknown dimension",
    sales(() => ({ metrics: { n: count(), m: located("n", { reset: ["nope"] }) } })),
    /metric m.*"nope"/,
  ],
  [
    "a distinct count in a rollup",
    sales((line) => ({
      dimensions: { at: line.invoice.invoiceDate },
      metrics: { d: countDistinct(line.trackId) },
      rollups: { r: { dimensions: ["atDay"], metrics: ["d"] } },
    })),
    /rollup r.*d cannot be merged/,
  ],
  [
    "no primary key",
    () => entities({ tables: { log: pgTable("log", { n: integer() }) } }),
    /Entity log.*no primary key.*keys/,
  ],
  ["no foreign key", related({ genre: { artist: belongsTo("artist") } }), /Relation genre.artist.*No foreign key.*by/],
  ["a chain through itself", related({ genre: { a: through(["a"]) } }), /genre.a.*cycle/],
  [
    "a bad scope",
    related({ genre: { tracks: hasMany("track", { where: { nope: { eq: 1 } } }) } }),
    /Relation genre.tracks.*"nope"/,
  ],
  [
    "a hidden key",
    related({}, { genre: () => ({ columns: { genreId: { hidden: true } } }) }),
    /Entity genre.*genreId.*cursor/,
  ],
  [
    "a cube named as an entity",
    () => model({ entities: music, cubes: [cube("tracks", music.track, () => ({ metrics: { n: count() } }))] }),
    /cube tracks.*Rename/,
  ],
  [
    "one metric in two members",
    () =>
      virtualCube(
        "v",
        ["a", "b"].map((name) => cube(name, music.track, () => ({ metrics: { n: count() } }))),
      ),
    /Cube v.*metric n.*Rename/,
  ],
])("%s fails at start, with the member and the fix", (_, build, message) => {
  expect(build).toThrow(expect.objectContaining({ name: "ModelError", message: expect.stringMatching(message) }));
});
