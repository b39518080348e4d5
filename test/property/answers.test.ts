import fc from "fast-check";
import { expect, test } from "vitest";
import store from "../../schema/model.ts";
import { storeUrl } from "../support/database.ts";
import { comparable, serve, walk } from "../support/service.ts";
import * as random from "./questions.ts";
import { factsOf, groupsOf, metricAt, ratio, withAncestors } from "./reference.ts";

const { upperSnake, runs } = random;
const api = serve(store, storeUrl());
const near = (value) => (value === null ? null : expect.closeTo(value, 7));
const numbers = (object, names) => names.map((name) => (object[name] === null ? null : Number(object[name])));
const keysOf = (node, names) => Object.fromEntries(names.map((name) => [name, node[name]]));
const sample = (items, size) => items.filter((_, index) => index % Math.ceil(items.length / size) === 0);

test("random cube queries equal the reference, and a cell's records and coordinates reproduce it", () =>
  fc.assert(
    fc.asyncProperty(random.cubeQuestion, random.where, async ({ where, groupBy, metrics }, narrow) => {
      const names = withAncestors(groupBy);
      const document = random.cubeDocument(
        { groupBy: names, metrics },
        "narrowed: invoiceTotal(where: $narrow) coordinates records(first: 3000) { nodes { invoiceLineId } }",
      );
      const { nodes, totals, totalCount } = await api.get(document.replace("query (", "query ($narrow: SalesWhere, "), {
        where,
        narrow,
      });
      const groups = groupsOf(groupBy, where).map((keys) => JSON.stringify(keys));
      expect(nodes.map((node) => JSON.stringify(keysOf(node, names))).sort()).toEqual(groups.sort());
      expect(totalCount).toBe(groups.length);
      expect(numbers(totals, metrics)).toEqual(metrics.map((name) => near(metricAt(name, { keys: {}, where }))));
      for (const node of sample(nodes, 25)) {
        const cell = { keys: keysOf(node, names), where };
        expect(numbers(node, metrics)).toEqual(metrics.map((name) => near(metricAt(name, cell))));
        expect(numbers(node, ["narrowed"])).toEqual([
          near(metricAt("invoiceTotal", { ...cell, where: { and: [where, narrow] } })),
        ]);
        expect(node.records.nodes.map(({ invoiceLineId }) => invoiceLineId)).toEqual(
          factsOf(cell)
            .map(({ id }) => id)
            .sort((left, right) => left - right),
        );
      }
      for (const node of sample(nodes, 2)) {
        const again = await api.get(random.cubeDocument({ groupBy: [], metrics }), { where: node.coordinates });
        expect(comparable([numbers(again.totals, metrics)])).toEqual(comparable([numbers(node, metrics)]));
      }
    }),
    runs(60),
  ));

const monthOf = (day) => Number(day.slice(0, 4)) * 12 + Number(day.slice(5, 7)) - 1;

test("rollUp, share, prior, trailing and cumulative in combination equal the reference", () =>
  fc.assert(
    fc.asyncProperty(
      fc.record({
        series: fc.subarray(["genre", "customerCountry", "playlist", "invoiceDateYear"], { maxLength: 2 }),
        others: random.whereWithoutTime,
        time: fc.option(random.timeFilter),
        metrics: random.metrics(),
        back: fc.integer({ min: 1, max: 13 }),
        fill: fc.boolean(),
      }),
      async ({ series, others, time, metrics, back, fill }) => {
        const where = { and: [others, time ? { invoiceDate: time } : {}] };
        const [names, all] = [[...series, "invoiceDateMonth"], `{ ${metrics.join(" ")} }`];
        const cells = `rollUp(over: [INVOICE_DATE_MONTH]) ${all} share ${all} prior(periods: ${back}) ${all} trailing(periods: ${back}) ${all} cumulative ${all} ytd: cumulative(reset: YEAR) ${all}`;
        const { nodes } = await api.get(
          random.cubeDocument({ groupBy: names, metrics }, cells).replace("first:", `fill: ${fill}, first:`),
          { where },
        );
        for (const node of sample(nodes, 8)) {
          const month = monthOf(node.invoiceDateMonth);
          const keys = keysOf(
            node,
            series.filter((name) => name !== "invoiceDateYear"),
          );
          const months = (from, to, openStart) => (name) =>
            metricAt(name, {
              keys,
              where,
              openStart,
              also: (fact) => monthOf(fact.day) >= from && monthOf(fact.day) <= to,
            });
          const wanted = {
            rollUp: (name) => metricAt(name, { keys: keysOf(node, series), where }),
            share: (name) => ratio(months(month, month)(name), metricAt(name, { keys: {}, where })),
            prior: months(month - back, month - back, true),
            trailing: months(month - back + 1, month, true),
            cumulative: months(0, month),
            ytd: months(month - (month % 12), month),
          };
          for (const [field, value] of Object.entries(wanted))
            expect([field, numbers(node[field], metrics)]).toEqual([field, metrics.map((name) => near(value(name)))]);
        }
      },
    ),
    runs(30),
  ));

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

test("every cell and total of a pivot equals the reference, and the cube at its coordinates", () =>
  fc.assert(
    fc.asyncProperty(
      fc.record({
        dimensions: fc.shuffledSubarray(
          random.DIMENSIONS.filter((name) => name !== "invoiceDateMonth"),
          { maxLength: 3 },
        ),
        split: fc.nat(3),
        where: random.where,
        metrics: random.metrics(),
        on: fc.constantFrom("ROWS", "COLUMNS"),
      }),
      async ({ dimensions, split, where, metrics, on }) => {
        const [down, across] = [dimensions.slice(0, split), dimensions.slice(split)].map(withAncestors);
        const list = (names) => `[${names.map(upperSnake)}]`;
        const args = `rows: ${list(dimensions.slice(0, split))}, columns: ${list(dimensions.slice(split))}, metrics: ${list(metrics)}, metricsOn: ${on}, where: $where, totals: true`;
        const { rows, columns } = await api.get(
          `query ($where: SalesWhere) { salesPivot(${args}) { columns { keys metric } rows { keys metric cells { value coordinates } } } }`,
          { where },
        );
        const cells = rows.flatMap((row) => row.cells.map((cell, index) => ({ ...cell, row, column: columns[index] })));
        for (const [index, { value, coordinates, row, column }] of [cells.at(-1), ...sample(cells, 40)].entries()) {
          const metric = row.metric ?? column.metric;
          const keys = [
            ...row.keys.map((key, at) => [down[at], key]),
            ...column.keys.map((key, at) => [across[at], key]),
          ];
          const conflicts = keys.some(([name, key]) => keys.some(([other, its]) => other === name && its !== key));
          // With one country on the rows and another on the columns, there is no cell.
          if (conflicts) expect(value).toBeNull();
          else
            expect(value === null ? null : Number(value)).toEqual(
              near(metricAt(metric, { keys: Object.fromEntries(keys), where })),
            );
          if (index % 10 > 0 || conflicts) continue;
          const { totals } = await api.get(random.cubeDocument({ groupBy: [], metrics: [metric] }), {
            where: coordinates,
          });
          expect(comparable([[totals[metric]]])).toEqual(comparable([[value]]));
        }
      },
    ),
    runs(25),
  ));
