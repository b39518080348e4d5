// Random questions about the demo store.
import fc from "fast-check";

export const runs = (numRuns) => ({
  seed: Number(process.env.TEST_SEED ?? 20_240_229),
  numRuns: numRuns * Number(process.env.TEST_RUNS ?? 1),
  endOnFailure: true,
});
export const upperSnake = (name) => name.replace(/[A-Z]/g, "_$&").toUpperCase();

const DIMENSIONS = [
  "genre",
  "mediaType",
  "customerCountry",
  "customerState",
  "playlist",
  "trackLength",
  "unitPrice",
  "invoiceDateYear",
  "invoiceDateMonth",
  "invoiceDateDayOfWeek",
];
export const ADDITIVE = [
  "lineCount",
  "units",
  "revenue",
  "avgUnitPrice",
  "maxUnitPrice",
  "commission",
  "revenuePerUnit",
  "usaRevenue",
];
export const METRICS = [...ADDITIVE, "invoiceTotal", "medianInvoiceTotal", "customerCount", "worldRevenuePerUnit"];

const valueFilter = (values) =>
  fc.oneof(
    fc.record({ eq: fc.constantFrom(...values) }),
    fc.record({ ne: fc.constantFrom(...values) }),
    fc.record({ in: fc.subarray([...values, null]) }),
    fc.record({ notIn: fc.subarray([...values, null], { maxLength: 2 }) }),
    fc.record({ isNull: fc.boolean() }),
  );

const timeFilter = fc.oneof(
  fc.record({ eq: fc.constantFrom("2022", "2024", "2024-03") }),
  fc.record({ gte: fc.constantFrom("2022-06", "2023-03-15") }),
  fc.record({ gt: fc.constantFrom("2021", "2023-02"), lte: fc.constantFrom("2024", "2025-06-10") }),
);

const timeless = [
  fc.record({ genre: valueFilter(["Rock", "Jazz", "Metal"]) }),
  fc.record({ customerCountry: valueFilter(["USA", "France"]) }),
  fc.record({ customerState: valueFilter(["CA", "TX"]) }),
  fc.record({ playlist: valueFilter(["Essentials", "Staff Picks"]) }),
  fc.record({ trackLength: valueFilter(["short", "long"]) }),
  fc.record({ unitPrice: fc.record({ gt: fc.constantFrom("0.99", "1.5") }) }),
  fc.record({ segment: fc.record({ bigTicket: fc.boolean() }) }),
];

const logic = (atoms) =>
  fc.letrec((tie) => ({
    where: fc.oneof(
      { maxDepth: 2 },
      fc.oneof(...atoms),
      fc.constant({}),
      fc.record({ not: tie("where") }),
      fc.record({ or: fc.array(tie("where"), { minLength: 1, maxLength: 2 }) }),
      fc.record({ and: fc.array(tie("where"), { maxLength: 2 }) }),
    ),
  })).where;

export const where = logic([...timeless, fc.record({ invoiceDate: timeFilter })]);
export const groupBy = (maxLength = 2) => fc.shuffledSubarray(DIMENSIONS, { maxLength });
export const metrics = (names = METRICS) => fc.shuffledSubarray(names, { minLength: 1, maxLength: 3 });

export const order = (fields) =>
  fc.uniqueArray(
    fc.record({
      field: fc.constantFrom(...fields),
      direction: fc.constantFrom("ASC", "DESC"),
      nulls: fc.constantFrom("FIRST", "LAST"),
    }),
    { maxLength: 3, selector: ({ field }) => field },
  );

export function cubeDocument({ groupBy, metrics }, more = "", cube = "sales") {
  const type = cube[0].toUpperCase() + cube.slice(1);
  return `query ($where: ${type}Where) { ${cube}(groupBy: [${groupBy.map(upperSnake)}], where: $where, first: 10000) { nodes { ${groupBy.join(" ")} ${metrics.join(" ")} ${more} } totals { ${metrics.join(" ")} } totalCount } }`;
}
