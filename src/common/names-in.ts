/** The names in one of the tables of kinds, in their order. */
export function namesIn<Table extends object>(table: Table): Extract<keyof Table, string>[] {
  return Object.keys(table).filter((name): name is Extract<keyof Table, string> => name in table);
}
