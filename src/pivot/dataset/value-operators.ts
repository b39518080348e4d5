// A filter's operators on a grouped value, for those that mean the same in memory as in PostgreSQL.

import { parseStoredTime, type Span } from "../../common/span.ts";
import { Exact } from "../../load/values/metric-values.ts";
import { isNumeric, isTemporal, type ValueType } from "../../model/value-type.ts";
import { comparedValues, type Test } from "../../query/filter/predicate.ts";

/** Beyond any time that a filter can name. */
const INFINITY = 10n ** 30n;

export function ordered<Value extends string | bigint>(left: Value, right: Value): number {
  return Number(left > right) - Number(left < right);
}

/** In microseconds since 1970. */
export function storedTime(text: string): bigint {
  return parseStoredTime(text) ?? (text.startsWith("-") ? -INFINITY : INFINITY);
}

export function isWithin(time: bigint, spans: readonly Span[]): boolean {
  return spans.some(({ from = time, to }) => from <= time && (to === undefined || time < to));
}

export function compareTimes(left: string, right: string): number {
  return ordered(storedTime(left), storedTime(right));
}

/** Takes PostgreSQL's own text for a value that is not NULL. */
type ValueTest = (text: string) => boolean;

/** Equal values have the same `identity`. With no `compare`, their order is not known here. */
interface Domain {
  identity(text: string): string;
  compare?(left: string, right: string): number;
}

const ORDERINGS: Readonly<Partial<Record<Test["test"], (order: number) => boolean>>> = {
  gt: (order) => order > 0,
  gte: (order) => order >= 0,
  lt: (order) => order < 0,
  lte: (order) => order <= 0,
};

/** PostgreSQL puts NaN above every other number. */
export function compareNumbers(left: string, right: string): number {
  const order = new Exact(left).comparedTo(right);
  return Number.isNaN(order) ? Number(left === "NaN") - Number(right === "NaN") : order;
}

function numberDomain({ kind, databaseType }: ValueType): Domain {
  // An operand is rounded to the column's own width before it is compared.
  const round = ["real", "float4"].includes(databaseType) ? Math.fround : Number;
  const identity = (text: string): string =>
    kind === "float" ? String(round(Number(text))) : new Exact(text).toString();
  return { identity, compare: (left, right) => compareNumbers(identity(left), identity(right)) };
}

function domainOf(type: ValueType): Domain | undefined {
  const { kind, labels, databaseType } = type;
  if (labels) return { identity: String, compare: (left, right) => labels.indexOf(left) - labels.indexOf(right) };
  if (isNumeric(type)) return numberDomain(type);
  if (kind === "boolean") return { identity: (text) => text.charAt(0) };
  if (kind === "uuid") {
    const identity = (text: string): string => text.replaceAll("-", "").toLowerCase();
    return { identity, compare: (left, right) => ordered(identity(left), identity(right)) };
  }
  // Not citext, which folds case, nor char, which ignores trailing spaces.
  return kind === "bytea" || (kind === "text" && databaseType === "text") ? { identity: String } : undefined;
}

/** Going back only to the last `%` keeps this quick, where a regular expression could take exponential time. */
function isLike(pattern: string): ValueTest {
  const marks = pattern.match(/\\.|./gsu) ?? [];
  return (text) => {
    const characters = [...text];
    let [mark, at, wildcard, wildcardEnd] = [0, 0, -1, 0];
    while (at < characters.length) {
      const wanted = marks[mark];
      if (wanted === "%") [wildcard, wildcardEnd] = [mark++, at];
      else if (wanted === "_" || wanted?.replace(/^\\/, "") === characters[at]) [mark, at] = [mark + 1, at + 1];
      else if (wildcard < 0) return false;
      else [mark, at] = [wildcard + 1, ++wildcardEnd];
    }
    return marks.slice(mark).every((rest) => rest === "%");
  };
}

/** The test, or in words why only the database can make it. */
export function valueTest(type: ValueType, test: Test): ValueTest | string {
  if (test.test === "isNull") return () => false;
  if (test.test === "within" && isTemporal(type)) return (text) => isWithin(storedTime(text), test.spans);
  const domain = domainOf(type);
  if (!domain || !("operand" in test || "operands" in test))
    return `only the database can compare values of type ${type.databaseType}`;
  const { identity, compare } = domain;
  const [operand = ""] = comparedValues(test);
  if (test.test === "matches") return "PostgreSQL's regular expressions differ from JavaScript's";
  if (test.test === "search") return "search depends on the database's dictionaries";
  if (test.ignoreCase) return "ignoreCase depends on the database's collation";
  if (test.test === "like") return isLike(operand);
  if (test.test === "eq" || test.test === "in") {
    const wanted = new Set(comparedValues(test).map(identity));
    return (text) => wanted.has(identity(text));
  }
  const accepts = ORDERINGS[test.test];
  if (!accepts || !compare) return "the order of text depends on the database's collation";
  return (text) => accepts(compare(text, operand));
}

/** True when at most one value passes. */
export function admitsOneValue(test: Test): boolean {
  return test.test === "isNull" || test.test === "eq" || (test.test === "in" && test.operands.length === 1);
}
