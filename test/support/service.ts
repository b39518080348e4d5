import { readFileSync } from "node:fs";
import { createEngine, createHandler } from "cuboid";
import { expect } from "vitest";
import { afterFile } from "./clean-up.ts";
import { createDistributed } from "./database.ts";

/** An engine that is closed after the file's tests. TEST_DISTRIBUTED_SQL forces the forms that Citus accepts. */
export function engineFor(model, databaseUrl, settings = {}) {
  const statements = [];
  const distributed = process.env.TEST_DISTRIBUTED_SQL ? true : undefined;
  const engine = createEngine({
    model,
    databaseUrl,
    distributed,
    onStatement: ({ statement }) => statements.push(statement),
    ...settings,
  });
  afterFile(() => engine.close());
  return Object.assign(engine, { statements });
}

/** The real handler, without a socket. Unless `options` authenticate, a request's caller is the third argument. */
export function serve(model, databaseUrl, settings = {}, options = {}) {
  const engine = engineFor(model, databaseUrl, settings);
  const authenticate = options.jwt ? undefined : (request) => JSON.parse(request.headers.get("x-caller") ?? "{}");
  const handler = createHandler(engine, { authenticate, ...options });
  const post = (path, body, headers = {}) =>
    handler.fetch(`http://localhost${path}`, {
      method: "POST",
      headers: { "content-type": "application/json", ...headers },
      body: JSON.stringify(body),
    });
  const ask = async (query, variables, caller = {}) =>
    (await post("/graphql", { query, variables }, { "x-caller": JSON.stringify(caller) })).json();
  /** The first root field's value. */
  const get = async (query, variables, caller) => {
    const { data, errors } = await ask(query, variables, caller);
    if (errors) throw new Error(`${errors[0].message}\n${query}\n${JSON.stringify(variables)}`);
    return Object.values(data)[0];
  };
  return {
    engine,
    handler,
    post,
    ask,
    get,
    /** Each node's leaves, in selection order. */
    rows: async (query, variables, caller) => (await get(query, variables, caller)).nodes.map(leaves),
    async refuses(query, code, message = /./, variables, caller) {
      const { errors } = await ask(query, variables, caller);
      expect(errors?.[0]).toMatchObject({ extensions: { code }, message: expect.stringMatching(message) });
    },
    async statementsOf(query, variables) {
      engine.statements.length = 0;
      await get(query, variables);
      return engine.statements.map(({ text }) => text);
    },
  };
}

export function leaves(value) {
  return value !== null && typeof value === "object" ? Object.values(value).flatMap(leaves) : [value];
}

/** For comparing with reference SQL: numbers to 12 digits, as text. */
export function comparable(rows) {
  const cell = (value) =>
    value !== null && /^-?\d+(\.\d+)?(e[+-]?\d+)?$/.test(String(value))
      ? String(Number(Number(value).toPrecision(12)))
      : value;
  return rows.map((row) => row.map(cell));
}

export function eventsDatabase() {
  return createDistributed(
    readFileSync("examples/events/setup.sql", "utf8"),
    `set local citus.multi_shard_modify_mode = 'sequential';
     select create_reference_table(name) from unnest('{visitor,page,product}'::regclass[]) as name;
     select create_distributed_table('event', 'id'), create_distributed_table('balance', 'visitor_id');`,
  );
}

export const SHOP_CLOCK = { now: () => Date.parse("2024-03-04T15:00Z") };

export function shopDatabase(moreSql = "") {
  return createDistributed(
    readFileSync("examples/shop/setup.sql", "utf8") + moreSql,
    `set local citus.multi_shard_modify_mode = 'sequential';
     select create_reference_table(name)
       from unnest('{product,customer,membership,rate,visit,budget,retail_day}'::regclass[]) as name;
     select create_distributed_table('sale', 'id'), create_distributed_table('stocktake', 'id');`,
  );
}

/** Every page of `field(…, $PAGE) { nodes {…} $INFO }`, in the connection's order. */
export async function walk(service, query, size, forward, variables = {}) {
  const page = forward ? `first: ${size}, after: $cursor` : `last: ${size}, before: $cursor`;
  const info = forward ? "more: hasNextPage cursor: endCursor" : "more: hasPreviousPage cursor: startCursor";
  const text = query.replace("$PAGE", page).replace("$INFO", `pageInfo { ${info} }`);
  const document = text.startsWith("query (")
    ? text.replace("query (", "query ($cursor: String, ")
    : `query ($cursor: String) ${text}`;
  const pages = [];
  for (let cursor, more = true; more; ) {
    const { nodes, pageInfo } = await service.get(document, { ...variables, cursor });
    pages.push(nodes);
    ({ more, cursor } = pageInfo);
  }
  return (forward ? pages : pages.reverse()).flat();
}
