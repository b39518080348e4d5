import type { customer } from "../tables.ts";
import { Distribution } from "./distribution.ts";
import { SUPPORT_REP_IDS } from "./employees.ts";
import { handle, nameIn } from "./person-names.ts";
import { type Address, addressIn, PLACES, type Place, phoneIn } from "./places.ts";
import { Random } from "./random.ts";

export type Customer = typeof customer.$inferSelect;

const LINES_PER_CUSTOMER = 40;
const FEWEST_CUSTOMERS = 90;
const TRADES = ["Audio", "Studios", "& Partners", "Media", "Design", "Cafés"];
const NO_ADDRESS: Address = { address: null, city: null, state: null, country: null, postalCode: null };

const places = new Distribution<Place>(PLACES, (place) => place.weight);

export function customerCountFor(lines: number): number {
  return Math.max(FEWEST_CUSTOMERS, Math.ceil(lines / LINES_PER_CUSTOMER));
}

/** Signed up and never bought. Like the other odd cases it goes by id, so the smallest store has it for any seed. */
export function neverBuys(customerId: number): boolean {
  return customerId % 60 === 0;
}

/** Depends only on the seed and the id, so invoices can repeat an address without customers being kept in memory. */
export function makeCustomer(seed: number, customerId: number): Customer {
  const random = new Random(seed, customerId);
  // The first customers cover every place. A stride that is prime scatters them over the countries.
  const place = (customerId <= PLACES.length && PLACES[(customerId * 101) % PLACES.length]) || places.sample(random);
  const { firstName, lastName } = nameIn(random, place.language);
  const { address, city, state, country, postalCode } = customerId % 500 === 71 ? NO_ADDRESS : addressIn(random, place);
  const company = random.chance(0.2) ? `${nameIn(random, place.language).lastName} ${random.pick(TRADES)}` : null;
  return {
    customerId,
    firstName,
    lastName,
    company,
    address,
    city,
    state,
    country,
    postalCode,
    phone: random.chance(0.9) ? phoneIn(random, place) : null,
    fax: company && random.chance(0.5) ? phoneIn(random, place) : null,
    email: `${handle(firstName)}.${handle(lastName)}${customerId}@example.${random.pick(["com", "net", "org"])}`,
    supportRepId: customerId % 25 === 0 ? null : random.pick(SUPPORT_REP_IDS),
  };
}

export function* makeCustomers(seed: number, count: number): Generator<Customer> {
  for (let customerId = 1; customerId <= count; customerId++) yield makeCustomer(seed, customerId);
}
