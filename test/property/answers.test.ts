// Paging through the demo store, forwards and backwards.
import fc from "fast-check";
import { expect, test } from "vitest";
import store from "../../schema/model.ts";
import { storeUrl } from "../support/database.ts";
import { serve, walk } from "../support/service.ts";
import * as random from "./questions.ts";

const { upperSnake, runs } = random;
const api = serve(store, storeUrl());

async function pagesEqualWhole(query, variables) {
  const whole = await walk(api, query, 10_000, true, variables);
  const size = Math.max(1, Math.ceil(whole.length / 4.5));
  expect(await walk(api, query, size, true, variables)).toEqual(whole);
  expect(await walk(api, query, size, false, variables)).toEqual(whole);
}

test("pages of a cube joined equal the unpaged result", () =>
  fc.assert(
    fc.asyncProperty(
      random.groupBy().chain((groupBy) =>
        fc.record({
          groupBy: fc.constant(groupBy),
          order: random.order([...groupBy, ...random.METRICS].map(upperSnake)),
        }),
      ),
      ({ groupBy, order }) =>
        pagesEqualWhole(
          `query ($order: [SalesOrder!]) { sales(groupBy: [${groupBy.map(upperSnake)}], orderBy: $order, $PAGE) { nodes { coordinates } $INFO } }`,
          { order },
        ),
    ),
    runs(20),
  ));

test("pages of records joined equal the unpaged result", () =>
  fc.assert(
    fc.asyncProperty(
      random.order(["COMPOSER", "GENRE_ID", "UNIT_PRICE", "MEDIA_TYPE_ID", "ALBUM_TITLE", "GENRE_NAME", "TRACK_ID"]),
      fc.option(fc.subarray(["3", "1", null])),
      fc.subarray(["ALBUM_ID", "GENRE_ID"]),
      (sorts, values, distinct) => {
        const order = [...(values ? [{ field: "GENRE_ID", values }] : []), ...sorts];
        return pagesEqualWhole(
          `query ($order: [TrackOrder!]) { tracks(where: { trackId: { lt: 900 } }, distinctOn: [${distinct}], orderBy: $order, $PAGE) { nodes { trackId } $INFO } }`,
          { order },
        );
      },
    ),
    runs(40),
  ));
