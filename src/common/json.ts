// JSON as a cache key, and the length of a value's JSON without writing it.

/** JSON that tells apart values that `JSON.stringify` would not, such as a key that is undefined from one that is absent. */
export function querySignature(query: unknown): string {
  return JSON.stringify(query, (_, value: unknown) => {
    if (value === undefined) return "\0";
    return typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value)) ? `\0${value}` : value;
  });
}

const sizes: WeakMap<object, number> = new WeakMap();

/** Below this, walking an object again is cheaper than remembering it. */
const WORTH_KEEPING = 200;

function textSize(text: string): number {
  let size = text.length + 2;
  // Anything below a space is written as an escape of up to six characters.
  if (!/[^ -\uffff]/.test(text)) return size;
  for (let at = 0; at < text.length; at += 1) if (text.charCodeAt(at) < 32) size += 5;
  return size;
}

/** Estimates the length of a value's JSON. An object that many rows share, such as a filter, is walked once. */
export function jsonSize(value: unknown): number {
  if (typeof value === "string") return textSize(value);
  if (typeof value !== "object" || value === null) return 8;
  const known = sizes.get(value);
  if (known !== undefined) return known;
  let size = 2;
  if (Array.isArray(value)) for (const item of value) size += 1 + jsonSize(item);
  else for (const [key, item] of Object.entries(value)) size += key.length + 4 + jsonSize(item);
  if (size >= WORTH_KEEPING) sizes.set(value, size);
  return size;
}
