/** A seeded source of random numbers (SplitMix32), cheap enough to make one for each row. */
export class Random {
  private state: number;

  /** Each stream of one seed is unrelated to the others, so a row can be made again from its id alone. */
  constructor(seed: number, stream = 0) {
    this.state = mix(mix(seed) + stream);
  }

  /** From 0 up to, but not including, 1. */
  next(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    return mix(this.state) / 2 ** 32;
  }

  /** A whole number; both ends are included. */
  between(low: number, high: number): number {
    return low + Math.floor(this.next() * (high - low + 1));
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  pick<T>(items: readonly T[]): T {
    return cycle(items, this.between(0, items.length - 1));
  }

  /** Replaces each `#` with a digit and each `@` with a capital letter. */
  fill(pattern: string): string {
    return pattern.replace(/[#@]/g, (mark) =>
      mark === "#" ? String(this.between(0, 9)) : String.fromCharCode(this.between(65, 90)),
    );
  }
}

/** The item at an index that wraps round. */
export function cycle<T>(items: readonly T[], index: number): T {
  const item = items[index % items.length];
  if (item === undefined) throw new RangeError("There is nothing to choose from.");
  return item;
}

function mix(value: number): number {
  const once = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  const twice = Math.imul(once ^ (once >>> 15), 0x735a2d97);
  return (twice ^ (twice >>> 15)) >>> 0;
}
