/** Random choices that follow from their seeds alone, so that one case can be made again without those before it. */
export function chanceFrom(...seeds) {
  let state = 0;
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  for (const seed of seeds) state = (next() * 2 ** 32) ^ seed;
  const between = (low, high) => low + Math.floor(next() * (high - low + 1));
  const pick = (items) => items[between(0, items.length - 1)];
  const odds = (share) => next() < share;
  const several = (low, high, make) => Array.from({ length: between(low, high) }, (_, index) => make(index));
  return {
    between,
    pick,
    odds,
    several,
    /** Different items, and so perhaps fewer than `low`. */
    some: (low, high, items) => (items.length === 0 ? [] : [...new Set(several(low, high, () => pick(items)))]),
    maybe: (share, make) => (odds(share) ? make() : undefined),
    /** Calls one of `[weight, make]`. */
    weighted(...choices) {
      let left = next() * choices.reduce((sum, [weight]) => sum + Number(weight), 0);
      for (const [weight, make] of choices) {
        left -= Number(weight);
        if (left < 0) return make();
      }
    },
  };
}
