import { cycle, type Random } from "./random.ts";

/** Items laid end to end between 0 and 1, each as wide as its weight. */
export class Distribution<T> {
  private readonly items: readonly T[];
  private readonly ends: number[];
  private readonly total: number;

  constructor(items: readonly T[], weigh: (item: T, index: number) => number) {
    let total = 0;
    this.items = items;
    this.ends = items.map((item, index) => {
      total += weigh(item, index);
      return total;
    });
    this.total = total;
  }

  sample(random: Random): T {
    return this.locate(random.next()).item;
  }

  /** The item at a position from 0 to 1, and how far into that item the position lies, also from 0 to 1. */
  locate(position: number): { item: T; within: number } {
    const target = position * this.total;
    let low = 0;
    let high = this.ends.length - 1;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (cycle(this.ends, middle) > target) high = middle;
      else low = middle + 1;
    }
    const start = low === 0 ? 0 : cycle(this.ends, low - 1);
    return { item: cycle(this.items, low), within: (target - start) / (cycle(this.ends, low) - start) };
  }
}
