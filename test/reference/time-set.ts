// A set of times is a sorted list of `[start, end)` ranges that do not touch.
export const ALWAYS = [[-Infinity, Infinity]];
export const NEVER = [];

export function union(...sets) {
  const merged = [];
  const ranges = sets.flat().filter(([start, end]) => start < end);
  for (const [start, end] of ranges.sort(([left], [right]) => (left < right ? -1 : Number(left > right)))) {
    const last = merged.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else merged.push([start, end]);
  }
  return merged;
}

export function complement(set) {
  const bounds = [-Infinity, ...set.flat(), Infinity];
  return union(Array.from({ length: set.length + 1 }, (_, index) => bounds.slice(2 * index, 2 * index + 2)));
}

export const intersection = (...sets) => complement(union(...sets.map(complement)));
export const includes = (set, time) => set.some(([start, end]) => time >= start && time < end);
export const hasStart = (set) => set.length > 0 && set[0][0] > -Infinity;
export const hullOf = (set) => (set.length > 0 ? [set[0][0], set.at(-1)[1]] : [-Infinity, Infinity]);
