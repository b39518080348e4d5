// Cache settings for Apollo Client, urql's Graphcache and Relay. `cuboid schema --cache-settings` writes this file, so
// write it again when the model changes. It imports nothing.

/** The fields that identify a record of each type. */
export const keyFields: Record<string, string[]> = {};

/** The types that have no identity, such as a cube's rows, whatever their fields are called. */
export const typesWithoutIdentity: string[] = [];

export const possibleTypes: Record<string, string[]> = {};

/** For each connection and pivot, the arguments that choose its rows, as opposed to a page of them. */
export const keyArguments: Record<string, string[]> = {};

/** The field that holds each record's global id, if they have one. */
const globalId: string | null = null;

type Fields = Readonly<Record<string, unknown>>;

interface Selection {
  readonly kind: string;
  readonly name?: { readonly value: string };
  readonly arguments?: readonly { readonly name: { readonly value: string }; readonly value?: Selection }[];
  readonly selectionSet?: { readonly selections: readonly Selection[] };
}

/** Undefined unless the whole key was selected. A part of one would merge different records. */
function identityOf(type: string, read: (field: string) => unknown): string | undefined {
  const key = (keyFields[type] ?? []).map((field) => read(field));
  return key.length > 0 && !key.includes(undefined) ? `${type}:${JSON.stringify(key)}` : undefined;
}

/** A selection as text, with the values of its variables. */
function outline(node: unknown, variables: Fields): string {
  if (typeof node !== "object" || node === null) return String(node ?? "");
  const { kind, name, loc: _, ...parts }: Fields & { name?: { value?: string } } = { ...node };
  if (kind === "Variable") return JSON.stringify(variables[name?.value ?? ""]);
  const inner = Object.values(parts)
    .map((part) => outline(part, variables))
    .filter(Boolean);
  return (name?.value ?? "") + (inner.length > 1 ? `(${inner.join()})` : inner.join());
}

/** Two questions with equal arguments and different selections each keep their own answer. */
function keyByQuestion(
  args: Fields | null,
  { field, variables }: { field: Selection | null; variables?: Fields },
): string {
  return `${JSON.stringify(args)} ${outline(field?.selectionSet, variables ?? {})}`;
}

interface TypePolicy<Paging> {
  keyFields?: false | ((record: Fields, context: { readField(field: string): unknown }) => string | false);
  merge?: false;
  fields?: Record<string, Paging | { keyArgs: typeof keyByQuestion }>;
}

/**
 * For `new InMemoryCache(…)`. Each page is cached apart, except in the connections that you name:
 * `apolloCache({ "Query.tracks": relayStylePagination })`.
 */
export function apolloCache<Paging = never>(
  joined: Record<string, (keyArgs: string[]) => Paging> = {},
): { typePolicies: Record<string, TypePolicy<Paging>>; possibleTypes: typeof possibleTypes } {
  const stray = Object.keys(joined).find((name) => !keyArguments[name]);
  if (stray) throw new Error(`There is no connection "${stray}". Name one as keyArguments does.`);
  const typePolicies: Record<string, TypePolicy<Paging>> = {};
  for (const type of typesWithoutIdentity) typePolicies[type] = { keyFields: false, merge: false };
  for (const type of Object.keys(keyFields))
    typePolicies[type] = {
      keyFields: (_, { readField }) => identityOf(type, (field) => readField(field)) ?? false,
      merge: false,
    };
  for (const [name, keyArgs] of Object.entries(keyArguments)) {
    const [type = "", field = ""] = name.split(".");
    const fields = { ...typePolicies[type]?.fields, [field]: joined[name]?.(keyArgs) ?? { keyArgs: keyByQuestion } };
    typePolicies[type] = { ...typePolicies[type], fields };
  }
  return { typePolicies, possibleTypes };
}

/** For `cacheExchange({ keys: graphcacheKeys })`. */
export const graphcacheKeys: Record<string, (data: Fields) => string | null> = Object.fromEntries([
  ...typesWithoutIdentity.map((type) => [type, () => null]),
  ...Object.keys(keyFields).map((type) => [type, (data: Fields) => identityOf(type, (field) => data[field]) ?? null]),
]);

// Graphcache keeps one list for a field and its arguments, and merges rows that have no key by their position. That
// would put one answer's revenue beside another's genre. So each list gets a further argument, which names its question,
// on the way into the cache, and loses it on the way out.

interface Operation {
  readonly query: { readonly definitions: readonly Selection[] };
  readonly variables: unknown;
}

const MARK = "cuboidQuestion";
const listNames: ReadonlySet<string | undefined> = new Set(Object.keys(keyArguments).map((name) => name.split(".")[1]));

function marked(node: Selection, isMarked: boolean): Selection {
  if (!node.selectionSet) return node;
  const selections = node.selectionSet.selections.map((inner) => marked(inner, isMarked));
  const own = { ...node, selectionSet: { ...node.selectionSet, selections } };
  if (node.kind !== "Field" || !listNames.has(node.name?.value)) return own;
  const name = { kind: "Name", value: MARK };
  const others = node.arguments?.filter((argument) => argument.name.value !== MARK) ?? [];
  const mark = { kind: "Argument", name, value: { kind: "Variable", name } };
  return { ...own, arguments: isMarked ? [...others, mark] : others };
}

function withMarks<Op extends Operation>(operation: Op, isMarked: boolean): Op {
  // urql remembers a document's text by these two, and the text has changed.
  const { __key, loc: _, ...query }: Operation["query"] & Fields = { ...operation.query };
  return { ...operation, query: { ...query, definitions: query.definitions.map((node) => marked(node, isMarked)) } };
}

function cursorVariables({ arguments: given = [], selectionSet }: Selection): string[] {
  const cursors = given.filter(({ name }) => name.value === "after" || name.value === "before");
  const own = cursors.flatMap(({ value }) => value?.name?.value ?? []);
  return [...own, ...(selectionSet?.selections.flatMap(cursorVariables) ?? [])];
}

const questions: WeakMap<object, number> = new WeakMap();
let questionCount = 0;

/** For a `mapExchange` before the `cacheExchange`. The pages of one list are one question. */
export const beforeGraphcache = {
  onOperation<Op extends Operation>(operation: Op): Op {
    const { query } = operation;
    const given = Object.entries(operation.variables ?? {});
    if (given.some(([name]) => name === MARK)) return operation;
    if (!questions.has(query)) questions.set(query, ++questionCount);
    const cursors = query.definitions.flatMap(cursorVariables);
    const question = JSON.stringify([questions.get(query), given.filter(([name]) => !cursors.includes(name)).sort()]);
    return { ...withMarks(operation, true), variables: { ...Object.fromEntries(given), [MARK]: question } };
  },
};

/** For a `mapExchange` after the `cacheExchange`. */
export const afterGraphcache = {
  onOperation: <Op extends Operation>(operation: Op): Op => withMarks(operation, false),
  onResult: <Result extends { readonly operation: Operation }>(result: Result): Result => ({
    ...result,
    operation: withMarks(result.operation, true),
  }),
};

/** For `new Environment({ getDataID: relayDataId })`. */
export function relayDataId(data: Fields, type: string): string | undefined {
  const id = globalId && keyFields[type] ? data[globalId] : undefined;
  return typeof id === "string" ? id : identityOf(type, (field) => data[field]);
}
