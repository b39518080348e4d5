// A generated question as a GraphQL request.
import { keysNamed } from "../reference/keys.ts";
import { upperSnake } from "./questions.ts";

const ENTITY_KEYS = { account: "id", subscription: "id", sku: "vendor code", ad: "id" };
const capital = (name) => name[0].toUpperCase() + name.slice(1);
export const whereType = (cube) => `${capital(cube)}Where`;

/** The names of members in an input, as GraphQL's enum values. */
const withEnums = (input) =>
  JSON.parse(JSON.stringify(input), (key, value) => {
    if (key === "over") return value.map(upperSnake);
    return key === "by" || key === "dimension" ? upperSnake(value) : value;
  });

export function requestFor(cube, question, cursor) {
  const [variables, declarations] = [{}, []];
  const type = capital(question.cube);
  const variable = (declared) => (value) => {
    const name = `v${declarations.length}`;
    declarations.push(`$${name}: ${declared}`);
    variables[name] = value;
    return `$${name}`;
  };
  const names = (list) => `[${list.map(upperSnake).join(", ")}]`;
  const order = (terms) =>
    variable(`[${type}Order!]`)(
      terms.map(({ field, values, ...rest }) => ({
        field: upperSnake(field),
        values: values?.map((value) => (value === null ? null : String(value))),
        ...rest,
      })),
    );
  const WRITERS = {
    ...Object.fromEntries(["groupBy", "over", "rows", "columns", "metrics", "fillAcross"].map((name) => [name, names])),
    ...Object.fromEntries(["orderBy", "rowOrder", "columnOrder"].map((name) => [name, order])),
    ...Object.fromEntries(["timeZone", "after", "before"].map((name) => [name, JSON.stringify])),
    where: variable(whereType(question.cube)),
    having: (value) => variable(`${type}Having`)(withEnums(value)),
    top: (value) => variable(`[${type}TopInput!]`)(withEnums(value)),
    bins: (value) => variable(`[${type}BinsInput!]`)(withEnums(value)),
    by: upperSnake,
    dimension: upperSnake,
    args: variable("JSON"),
    metric: upperSnake,
    along: upperSnake,
  };
  const call = (name, source, keys) => {
    const given = keys.split(" ").filter((key) => source[key] !== undefined);
    const written = given.map((key) => `${key}: ${(WRITERS[key] ?? String)(source[key])}`);
    return given.length > 0 ? `${name}(${written.join(", ")})` : name;
  };
  const field = (one) => {
    if (one.kind === "metric") return call(one.metric, { ...one.args, where: one.where }, "p where");
    if (one.kind === "breakdown") return connection("breakdown", one);
    if (one.kind === "coordinates") return call(one.kind, one, "metric args");
    if (one.kind === "records") return `${call(one.kind, one, "metric args first")} { totalCount nodes { id } }`;
    if (!one.fields) return call(one.kind, one, "by args where over direction dimension");
    return `${call(one.kind, one, "over periods unit span reset since along")} { ${fields(one.fields)} }`;
  };
  const fields = (list) => list.map((one, index) => `f${index}: ${field(one)}`).join(" ");
  const connection = (name, one, more = "") => {
    const keys = keysNamed(cube, one.groupBy).map(({ name: key }) =>
      ENTITY_KEYS[key] ? `${key} { ${ENTITY_KEYS[key]} }` : key,
    );
    const head = call(
      name,
      one,
      "groupBy where having orderBy timeZone weekStart top bins fill fillAcross first after last before",
    );
    const selected = [
      `nodes { ${[...keys, fields(one.fields)].join(" ")} }`,
      one.totals && `totals { ${fields(one.totals)} }`,
      one.totalCount && `totalCount pageInfo { more: ${one.last ? "hasPreviousPage" : "hasNextPage"} }`,
      more,
    ];
    return `${head} { ${selected.filter(Boolean).join(" ")} }`;
  };
  const pivot = () => {
    const layout = "rows columns metrics metricsOn totals show priorUnit priorPeriods rowOrder columnOrder";
    const head = call(
      `${question.cube}Pivot`,
      question,
      `${layout} where having timeZone weekStart top bins fill fillAcross`,
    );
    const cells = `cells { value ${question.coordinates ? "coordinates " : ""}}`;
    return `${head} { columns { keys metric isTotal isOther shown } rows { keys metric isTotal isOther shown ${cells} } }`;
  };
  const root = () => {
    if (question.metrics) return pivot();
    if (question.under)
      return `${question.under.name}s(first: ${question.under.first}) { nodes { id cube: ${connection(question.cube, question)} } }`;
    const page = { ...question, [question.last ? "before" : "after"]: cursor };
    return connection(question.cube, page, question.more);
  };
  const body = `{ answer: ${root()} }`;
  return { query: declarations.length > 0 ? `query (${declarations.join(", ")}) ${body}` : body, variables };
}
