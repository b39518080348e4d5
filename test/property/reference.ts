// The example cube worked out in memory, fact by fact, with none of the product's code.
import { rawLines } from "../support/store.ts";

const rows = await rawLines(
  `select id, invoice_id, customer_id, (unit_price * 100)::int, quantity, (total * 100)::int, at::date, extract(isodow from at), genre, media_type, country, state, milliseconds, track_id from line`,
);
const entries = await rawLines("select distinct track_id, name from playlist_track join playlist using (playlist_id)");
const playlistsOf = new Map();
for (const [track, name] of entries) playlistsOf.set(track, [...(playlistsOf.get(track) ?? []), name]);

export const facts = rows.map(
  ([
    id,
    invoice,
    customer,
    cents,
    quantity,
    total,
    day,
    weekday,
    genre,
    mediaType,
    customerCountry,
    customerState,
    length,
    track,
  ]) => ({
    id: Number(id),
    invoice,
    customer,
    cents: Number(cents),
    quantity: Number(quantity),
    total: Number(total),
    day,
    genre,
    mediaType,
    customerCountry,
    customerState,
    playlist: playlistsOf.get(track) ?? [null],
    trackLength: length < 180_000 ? "short" : length < 360_000 ? "medium" : "long",
    unitPrice: (cents / 100).toFixed(2),
    invoiceDateYear: `${day.slice(0, 4)}-01-01`,
    invoiceDateMonth: `${day.slice(0, 7)}-01`,
    invoiceDateDayOfWeek: Number(weekday),
  }),
);

function test(value, filter) {
  const checks = {
    eq: (x) => value === x,
    ne: (x) => value !== x,
    in: (x) => x.includes(value),
    notIn: (x) => !x.includes(value),
    isNull: (x) => (value === null) === x,
    gt: (x) => Number(value) > Number(x),
  };
  return Object.entries(filter).every(([operator, operand]) => checks[operator](operand));
}

function timeTest(day, filter, openStart) {
  return Object.entries(filter).every(([operator, span]) => {
    const own = day.slice(0, span.length);
    return {
      eq: openStart ? own <= span : own === span,
      gte: openStart || own >= span,
      gt: openStart || own > span,
      lte: own <= span,
    }[operator];
  });
}

/** `decide(name, filter)` is undefined for a condition that is not to narrow anything. */
function evaluate(where, decide, positive = true) {
  return Object.entries(where).every(([name, filter]) => {
    if (name === "not") return !evaluate(filter, decide, !positive);
    if (name === "and" || name === "or")
      return filter[name === "and" ? "every" : "some"]((inner) => evaluate(inner, decide, positive));
    return decide(name, filter, positive) ?? positive;
  });
}

export function passes(fact, where, { ignore = [], openStart = false } = {}) {
  return evaluate(where, (name, filter) => {
    // A filter that every value passes says nothing about its dimension to set aside.
    if (filter.notIn?.length === 0) return true;
    if (ignore.includes(name)) return undefined;
    if (name === "segment") return fact.cents > 100 === filter.bigTicket;
    if (name === "invoiceDate") return timeTest(fact.day, filter, openStart);
    return [fact[name]].flat().some((value) => test(value, filter));
  });
}

export function withAncestors(groupBy) {
  return [...new Set(groupBy.flatMap((name) => (name === "customerState" ? ["customerCountry", name] : [name])))];
}

export function groupsOf(groupBy, where) {
  const names = withAncestors(groupBy);
  const keepsPlaylist = (value) =>
    evaluate(where, (name, filter, positive) =>
      filter.notIn?.length === 0 ? true : name === "playlist" && positive ? test(value, filter) : undefined,
    );
  const groups = new Map(names.length === 0 ? [["{}", {}]] : []);
  for (const fact of facts.filter((one) => passes(one, where))) {
    for (const playlist of names.includes("playlist") ? fact.playlist.filter(keepsPlaylist) : [null]) {
      const keys = Object.fromEntries(names.map((name) => [name, name === "playlist" ? playlist : fact[name]]));
      groups.set(JSON.stringify(keys), keys);
    }
  }
  return [...groups.values()];
}

export function factsOf({ keys, where, ignore = [], openStart, also = () => true }) {
  const wanted = Object.entries(keys).filter(([name]) => !ignore.includes(name));
  const matches = (fact) =>
    wanted.every(([name, value]) => (name === "playlist" ? fact.playlist.includes(value) : fact[name] === value));
  return facts.filter((fact) => matches(fact) && also(fact) && passes(fact, where, { ignore, openStart }));
}

const total = (numbers) => (numbers.length === 0 ? null : numbers.reduce((sum, number) => sum + number, 0));
export const ratio = (top, bottom) => (top === null || !bottom ? null : top / bottom);
const GEOGRAPHY = ["customerCountry", "customerState"];

export function metricAt(name, cell) {
  if (name === "usaRevenue")
    return metricAt("revenue", {
      ...cell,
      ignore: GEOGRAPHY,
      also: (fact) => fact.customerCountry === "USA" && (cell.also?.(fact) ?? true),
    });
  if (name === "worldRevenuePerUnit") return metricAt("revenuePerUnit", { ...cell, ignore: GEOGRAPHY });
  const own = factsOf(cell);
  const [cents, units] = [
    total(own.map((fact) => fact.cents * fact.quantity)),
    total(own.map((fact) => fact.quantity)),
  ];
  const invoices = [...new Map(own.map((fact) => [fact.invoice, fact.total])).values()].sort(
    (left, right) => left - right,
  );
  return {
    lineCount: own.length,
    units,
    revenue: ratio(cents, 100),
    commission: ratio(cents && cents * 3, 1000),
    revenuePerUnit: ratio(cents, units * 100),
    avgUnitPrice: ratio(total(own.map((fact) => fact.cents)), own.length * 100),
    maxUnitPrice: own.length > 0 ? Math.max(...own.map((fact) => fact.cents)) / 100 : null,
    invoiceTotal: ratio(total(invoices), 100),
    medianInvoiceTotal:
      own.length > 0 ? (invoices[(invoices.length - 1) >> 1] + invoices[invoices.length >> 1]) / 200 : null,
    customerCount: new Set(own.map((fact) => fact.customer)).size,
  }[name];
}
