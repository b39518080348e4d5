import { type Field, isNumeric } from "../api/meta.ts";
import type { Item } from "../api/records.ts";
import { valueText } from "../report/labels.ts";
import { columnFormat } from "../report/numbers.ts";

export function fieldTitle({ title, type }: Field, timeZone: string): string {
  return type === "timestamptz" ? `${title} (${timeZone})` : title;
}

/** A whole number may be a key or a year, so it gets no separators unless the model asks. A record's own digits are never rounded. */
export function fieldFormat(field: Field, items: readonly Item[], timeZone: string): (value: unknown) => string {
  if (field.format && isNumeric(field))
    return columnFormat(
      field,
      items.map((item) => item[field.name]),
    );
  if (field.type !== "decimal" && field.type !== "float") return (value) => valueText(field, value, timeZone);
  const decimalsOf = (value: unknown): number => /^-?\d+\.(\d+)$/.exec(String(value))?.[1]?.length ?? 0;
  const most = Math.max(0, ...items.map((item) => decimalsOf(item[field.name])));
  return (value) => {
    const text = valueText(field, value);
    const lacking = most > 6 || !/^-?[\d.]+$/.test(text) ? 0 : most - decimalsOf(text);
    return text + (lacking > 0 && !text.includes(".") ? "." : "") + "0".repeat(lacking);
  };
}
