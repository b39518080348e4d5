import { neverBuys } from "./customers.ts";
import { Random } from "./random.ts";

const LOYAL_SHARE = 0.15;
/** How long the others stay on average, as a share of the store's whole history. */
const TYPICAL_STAY = 0.15;
const ATTEMPTS = 30;

/**
 * Returns a function that chooses who makes each next purchase, given the share of all sales made so far.
 * Customers arrive in id order and most later drift away. Only the newest id is remembered.
 */
export function shoppers(seed: number, customerCount: number): (progress: number) => number {
  const random = new Random(seed);
  let newest = 0;

  const isActive = (customerId: number, progress: number): boolean => {
    const habits = new Random(seed, customerId);
    const stay = habits.chance(LOYAL_SHARE) ? 1 : -TYPICAL_STAY * Math.log(1 - habits.next());
    return !neverBuys(customerId) && progress <= (customerId - 1) / customerCount + stay;
  };

  return (progress: number): number => {
    if (newest < customerCount && newest <= progress * customerCount) {
      newest++;
      if (!neverBuys(newest)) return newest;
    }
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      // The power leans towards recent arrivals.
      const customerId = newest - Math.floor(newest * random.next() ** 1.3);
      if (isActive(customerId, progress)) return customerId;
    }
    return neverBuys(newest) ? newest - 1 : newest;
  };
}
