/** Two-valued logic over any kind of atom: an atom that is NULL in SQL counts as false. */
export type Logic<Atom> =
  | { readonly logic: "and" | "or"; readonly of: readonly Logic<Atom>[] }
  | { readonly logic: "not"; readonly of: Logic<Atom> }
  | { readonly logic: "atom"; readonly atom: Atom };

export const ALWAYS: Logic<never> = { logic: "and", of: [] };
export const NEVER: Logic<never> = { logic: "or", of: [] };

export function isAlways(node: Logic<unknown>): boolean {
  return node.logic === "and" && node.of.length === 0;
}

export function isNever(node: Logic<unknown>): boolean {
  return node.logic === "or" && node.of.length === 0;
}

export function atom<Atom>(value: Atom): Logic<Atom> {
  return { logic: "atom", atom: value };
}

function joined<Atom>(logic: "and" | "or", nodes: readonly Logic<Atom>[]): Logic<Atom> {
  const of = nodes.flatMap((node) => (node.logic === logic ? node.of : [node]));
  const decisive = of.find(logic === "and" ? isNever : isAlways);
  return decisive ?? (of.length === 1 && of[0] ? of[0] : { logic, of });
}

export function allOf<Atom>(nodes: readonly Logic<Atom>[]): Logic<Atom> {
  return joined("and", nodes);
}

export function anyOf<Atom>(nodes: readonly Logic<Atom>[]): Logic<Atom> {
  return joined("or", nodes);
}

export function negated<Atom>(node: Logic<Atom>): Logic<Atom> {
  if (isAlways(node)) return NEVER;
  if (isNever(node)) return ALWAYS;
  return node.logic === "not" ? node.of : { logic: "not", of: node };
}

/** Replaces each atom. `positive` is false under an odd number of negations. */
export function rewritten<From, To>(
  node: Logic<From>,
  replace: (atom: From, positive: boolean) => Logic<To>,
  positive = true,
): Logic<To> {
  if (node.logic === "atom") return replace(node.atom, positive);
  if (node.logic === "not") return negated(rewritten(node.of, replace, !positive));
  return joined(
    node.logic,
    node.of.map((inner) => rewritten(inner, replace, positive)),
  );
}

/** The constant that replaces a dropped test, so that every row passes: true, or false under a `not`. */
export function noCondition(positive: boolean): Logic<never> {
  return positive ? ALWAYS : NEVER;
}

export function without<Atom>(node: Logic<Atom>, unwanted: (atom: Atom) => boolean): Logic<Atom> {
  return rewritten(node, (value, positive) => (unwanted(value) ? noCondition(positive) : atom(value)));
}

export function atomsOf<Atom>(node: Logic<Atom>): Atom[] {
  if (node.logic === "atom") return [node.atom];
  return node.logic === "not" ? atomsOf(node.of) : node.of.flatMap(atomsOf);
}

export function conjunctsOf<Atom>(node: Logic<Atom>): readonly Logic<Atom>[] {
  return node.logic === "and" ? node.of : [node];
}

export function holds<Atom>(node: Logic<Atom>, decide: (atom: Atom) => boolean): boolean {
  return isAlways(rewritten(node, (value) => noCondition(decide(value))));
}
