/** Leaves an empty list out of JSON. */
export function ifAny<T>(items: readonly T[]): readonly T[] | undefined {
  return items.length > 0 ? items : undefined;
}

/** The names in one of the tables of kinds, in their order. */
export function namesIn<Table extends object>(table: Table): Extract<keyof Table, string>[] {
  return Object.keys(table).filter((name): name is Extract<keyof Table, string> => name in table);
}
