/** Whether a fact is a first step from which its entity went on through all of `steps`. */
export function startsFunnel(fact, facts, { of, at, steps, within }) {
  const goesOn = (last, [step, ...rest]) =>
    !step ||
    facts.some(
      (next) =>
        of(fact) !== null &&
        of(next) === of(fact) &&
        step(next) &&
        at(next) > at(last) &&
        at(next) <= at(fact) + within &&
        goesOn(next, rest),
    );
  return steps[0](fact) && goesOn(fact, steps.slice(1));
}
