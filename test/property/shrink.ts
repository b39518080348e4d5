// Making a failing question smaller.
const OPTIONAL = "where having orderBy rowOrder columnOrder totals totalCount fill skip weekStart timeZone under"
  .concat(" metricsOn show priorUnit priorPeriods coordinates periods top bins fillAcross direction")
  .split(" ");
const SHORTEST = { groupBy: 0, rows: 0, columns: 0, between: 2, or: 2 };
const FILTERS = ["where", "and", "or", "not"];

/** Each value that is one step simpler. `name` is the key that it lies under. */
function* simpler(value, name) {
  if (typeof value !== "object" || value === null) return;
  if (Array.isArray(value)) {
    const canLose = value.length > (SHORTEST[name] ?? 1);
    for (const index of value.keys()) if (canLose) yield value.toSpliced(index, 1);
    for (const index of value.keys()) for (const one of simpler(value[index], name)) yield value.with(index, one);
    return;
  }
  const entries = Object.entries(value).filter(([, inner]) => inner !== undefined);
  // Without its filter, a filled range could have millions of rows.
  const open = entries.filter(([key]) => !(value.fill && key === "where"));
  const isFilter = FILTERS.includes(name);
  if (isFilter) yield* [value.and, value.or, value.not].flat().filter(Boolean);
  for (const [key] of open)
    if (isFilter ? entries.length > 1 : OPTIONAL.includes(key))
      yield Object.fromEntries(entries.filter(([other]) => other !== key));
  for (const [key, inner] of open) for (const one of simpler(inner, key)) yield { ...value, [key]: one };
}

/** The outcome of the smallest question found that fails in the same way. `attempt` gives `{ question, fault }`. */
export async function shrunk(outcome, attempt, tries = 100) {
  for (const question of simpler(outcome.question)) {
    // Dropping a group can leave an order or a `rollUp` that names it, which is no question at all.
    if (tries-- === 0) break;
    const next = await attempt(question).catch(() => null);
    if (next?.fault === outcome.fault) return shrunk(next, attempt, tries);
  }
  return outcome;
}
