// Asks a running service for each of its routes, and notes how it answers.
const ROWS = "{ tracks(first: 2) { nodes { name unitPrice } } }";
const PIVOT = "{ salesPivot(rows: [MEDIA_TYPE], metrics: [REVENUE]) { csv } }";

/** `quote` asks for the body too, or for the part of it that matches. */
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
};

async function answerTo(base, { path, post, accept = "*/*", quote }) {
  const response = await fetch(new URL(path, base), {
    redirect: "manual",
    headers: { accept, ...(post && { "content-type": "application/json" }) },
    ...(post && { method: "POST", body: JSON.stringify({ query: post }) }),
  });
  // response.text() would drop a byte-order mark.
  const body = Buffer.from(await response.arrayBuffer()).toString();
  const header = (name) => response.headers.get(name) ?? undefined;
  return {
    status: response.status,
    type: header("content-type")?.split(";")[0],
    location: header("location"),
    disposition: header("content-disposition"),
    quoted: quote && [...(body.match(quote) ?? [])],
  };
}

/** The service has the store's model, the samples' rows, and metrics on. */
export async function readRoutes(base) {
  const answers = {};
  for (const [name, request] of Object.entries(REQUESTS)) answers[name] = await answerTo(base, request);
  return answers;
}
