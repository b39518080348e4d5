// Asks a running service for each of its routes, and notes how it answers.
const ROWS = "{ tracks(first: 2) { nodes { name unitPrice } } }";
const PIVOT = "{ salesPivot(rows: [MEDIA_TYPE], metrics: [REVENUE]) { csv } }";

const mcpRequest = (method, params) => ({
  path: "mcp",
  body: { jsonrpc: "2.0", id: 1, method, params },
  accept: "application/json, text/event-stream",
});

export const toolCall = (name, args) => mcpRequest("tools/call", { name, arguments: args });

/** An MCP response is JSON, alone or in one server-sent event. */
export const resultOf = (body) => JSON.parse(/\{.*\}/.exec(body)[0]).result;

const toolArguments = (body) =>
  resultOf(body).tools.flatMap(({ name, inputSchema: { properties, required = [] } }) =>
    Object.keys(properties).flatMap((key) => [
      `${name}(${key})`,
      ...(required.includes(key) ? [] : [`${name}(${key}?)`]),
    ]),
  );

/** `post` is a query, and `body` any other JSON. `quote` is a pattern or a function that picks parts of the answer. */
const REQUESTS = {
  "GraphQL by POST": { path: "graphql", post: ROWS, quote: /.*/s },
  "GraphQL by GET": { path: `graphql?query=${encodeURIComponent(ROWS)}`, quote: /.*/s },
  GraphiQL: { path: "graphql", accept: "text/html" },
  health: { path: "health" },
  ready: { path: "ready", quote: /.*/s },
  metrics: { path: "metrics", quote: /(?<=# TYPE )cuboid_\w+ \w+/g },
  root: { path: "./" },
  explorer: { path: "explore" },
  "explorer, with a slash": { path: "explore/" },
  "rows by POST": { path: "export", post: ROWS, quote: /.*/s },
  "rows by GET": { path: `export?query=${encodeURIComponent(ROWS)}`, quote: /.*/s },
  "rows with CSV options": {
    path: "export?format=csv&filename=mine&bom=false&separator=tab&decimalComma=true",
    post: ROWS,
    quote: /.*/s,
  },
  "rows as NDJSON": { path: "export?format=ndjson", post: ROWS, quote: /.*/s },
  "a pivot as CSV": { path: "export", post: PIVOT, quote: /.*/s },
  "a pivot as HTML": { path: "export?format=html&drillUrl=/at/{coordinates}", post: PIVOT, quote: /href="[^"]*"/g },
  "a pivot as xlsx": { path: "export?format=xlsx", post: PIVOT },
  "a batch": { path: "graphql", body: [{ query: ROWS }, { query: "{ genres { totalCount } }" }], quote: /.*/s },
  "an unknown persisted query": {
    path: "graphql",
    body: { extensions: { persistedQuery: { version: 1, sha256Hash: "0".repeat(64) } } },
    quote: /PersistedQueryNotFound|PERSISTED_QUERY_NOT_FOUND/g,
  },
  "the agents' tools, with their arguments and which are optional": {
    ...mcpRequest("tools/list"),
    quote: toolArguments,
  },
  "an agent's query": {
    ...toolCall("query_cube", { cube: "sales", metrics: ["revenue"], groupBy: ["mediaType"] }),
    quote: (body) =>
      Object.entries(resultOf(body).structuredContent).map(([key, value]) =>
        ["rows", "totals"].includes(key) ? { [key]: value } : key,
      ),
  },
};

async function answerTo(base, { path, post, body: sent = post && { query: post }, accept = "*/*", quote }) {
  const response = await fetch(new URL(path, base), {
    redirect: "manual",
    headers: { accept, ...(sent && { "content-type": "application/json" }) },
    ...(sent && { method: "POST", body: JSON.stringify(sent) }),
  });
  // response.text() would drop a byte-order mark.
  const body = Buffer.from(await response.arrayBuffer()).toString();
  const header = (name) => response.headers.get(name) ?? undefined;
  return {
    status: response.status,
    type: header("content-type")?.split(";")[0],
    location: header("location"),
    disposition: header("content-disposition"),
    quoted: quote instanceof RegExp ? [...(body.match(quote) ?? [])] : quote?.(body),
  };
}

/** The service has the store's model, the samples' rows, and metrics on. */
export async function readRoutes(base) {
  const answers = {};
  for (const [name, request] of Object.entries(REQUESTS)) answers[name] = await answerTo(base, request);
  return answers;
}
