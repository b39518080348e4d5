import type { invoice, invoiceLine } from "../tables.ts";
import { momentAt } from "./calendar.ts";
import type { Track } from "./catalogue.ts";
import type { Customer } from "./customers.ts";
import { Distribution } from "./distribution.ts";
import { Random } from "./random.ts";
import { shoppers } from "./shoppers.ts";

export interface SalesOptions {
  seed: number;
  lines: number;
  customerCount: number;
  tracks: Track[];
}

interface Sale {
  invoiceId: number;
  customerId: number;
  invoiceDate: Date;
  items: { trackId: number; cents: number; quantity: number }[];
}

const BASKET_SIZES = [1, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 5, 6, 8, 10, 14];
const PROMOTION_CENTS = 20;

export function* makeInvoices(
  options: SalesOptions,
  customerOf: (customerId: number) => Customer,
): Generator<typeof invoice.$inferSelect> {
  for (const { invoiceId, customerId, invoiceDate, items } of makeSales(options)) {
    const { address, city, state, country, postalCode } = customerOf(customerId);
    yield {
      invoiceId,
      customerId,
      invoiceDate,
      billingAddress: address,
      billingCity: city,
      billingState: state,
      billingCountry: country,
      billingPostalCode: postalCode,
      total: money(items.reduce((sum, { cents, quantity }) => sum + cents * quantity, 0)),
    };
  }
}

export function* makeInvoiceLines(options: SalesOptions): Generator<typeof invoiceLine.$inferSelect> {
  let invoiceLineId = 0;
  for (const { invoiceId, items } of makeSales(options)) {
    for (const { trackId, cents, quantity } of items) {
      yield { invoiceLineId: ++invoiceLineId, invoiceId, trackId, unitPrice: money(cents), quantity };
    }
  }
}

/** Sales in date order. Every run gives the same ones, so invoices and lines agree without being stored. */
function* makeSales({ seed, lines, customerCount, tracks }: SalesOptions): Generator<Sale> {
  const random = new Random(seed);
  const nextShopper = shoppers(random.between(0, 2 ** 31), customerCount);
  // A few hits, a long tail, and some tracks that never sell.
  const demand = new Distribution<{ trackId: number; cents: number }>(
    tracks.map(({ trackId, unitPrice }) => ({ trackId, cents: Math.round(Number(unitPrice) * 100) })),
    ({ trackId }) => (trackId % 43 === 0 ? 0 : (random.next() + 0.002) ** -0.7),
  );

  for (let invoiceId = 1, sold = 0; sold < lines; invoiceId++) {
    const size = Math.min(random.pick(BASKET_SIZES), lines - sold);
    const progress = (sold + random.next() * size) / lines;
    // However few the sales, the first is on the store's first day and the last on its last.
    const invoiceDate = momentAt(sold === 0 ? 0 : sold + size === lines ? 1 : progress);
    const discount = random.chance(invoiceDate.getUTCMonth() === 10 ? 0.3 : 0.02) ? PROMOTION_CENTS : 0;

    const items: Sale["items"] = [];
    while (items.length < size) {
      const { trackId, cents } = demand.sample(random);
      if (items.some((item) => item.trackId === trackId)) continue;
      items.push({ trackId, cents: cents - discount, quantity: random.chance(0.1) ? random.pick([2, 2, 2, 3, 5]) : 1 });
    }
    yield { invoiceId, customerId: nextShopper(progress), invoiceDate, items };
    sold += size;
  }
}

function money(cents: number): string {
  return `${Math.floor(cents / 100)}.${String(cents % 100).padStart(2, "0")}`;
}
