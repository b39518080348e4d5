// Finding where a response is not the reference's answer.
import { Coordinates } from "../reference/answer.ts";
import { Quantity } from "../reference/numbers.ts";

const isTree = (value) => typeof value === "object" && value !== null && !(value instanceof Quantity);

/** Each `{ path, expected, actual }` that differs. Coordinates cannot be judged here, so they go to `onCoordinates`. */
export function differences(expected, actual, onCoordinates, path = "") {
  if (expected instanceof Coordinates) {
    onCoordinates({ path, expected, actual });
    return [];
  }
  if (isTree(expected) && isTree(actual) && expected.length === actual.length) {
    return Object.keys(expected).flatMap((key) =>
      differences(expected[key], actual[key], onCoordinates, `${path}/${key}`),
    );
  }
  const agrees = expected instanceof Quantity ? expected.accepts(actual) : expected === actual;
  return agrees ? [] : [{ path, expected, actual }];
}

/** As `differences`, where each row and each number may be from either of two answers. */
export function differencesFromBoth(answers, actual, keys) {
  const agree = (expected, value) => differences(expected, value, () => {}).length === 0;
  const twinIn = (nodes, row) => nodes.find((node) => keys.every((key) => agree(node[key], row[key])));
  const numbers = (versions, value, path) => {
    if (isTree(value))
      return Object.keys(value).flatMap((key) =>
        numbers(
          versions.map((version) => version?.[key]),
          value[key],
          `${path}/${key}`,
        ),
      );
    // A row that one version lacks had no facts then, and what its other cells held is not known.
    const fits = (version) => (version === undefined ? !value || /f\d\/f\d$/.test(path) : agree(version, value));
    return versions.some(fits) ? [] : [{ path, expected: versions, actual: value }];
  };
  const rows = actual.nodes.flatMap((row, index) => {
    const versions = answers.map(({ nodes }) => nodes.find((node) => twinIn([node], row)));
    return versions.some(Boolean)
      ? numbers(versions, row, `/nodes/${index}`)
      : { path: `/nodes/${index}`, actual: row };
  });
  const plain = (node) => JSON.parse(JSON.stringify(node));
  const missing = answers[0].nodes
    .filter((node) => twinIn(answers[1].nodes, plain(node)) && !actual.nodes.some((row) => twinIn([node], row)))
    .map((node) => ({ path: "/nodes", expected: node }));
  const totals = answers.map((answer) => answer.totals);
  return [...rows, ...missing, ...(actual.totals ? numbers(totals, actual.totals, "/totals") : [])];
}
