/** JSON that keeps apart what `JSON.stringify` would not: an unset value drops its condition. */
export function querySignature(query: unknown): string {
  return JSON.stringify(query, (_, value: unknown) => {
    if (value === undefined) return "\0";
    return typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value)) ? `\0${value}` : value;
  });
}
