import { createServer } from "node:http";
import postgres from "postgres";
import { DASHBOARD, RANKINGS, SMALL, WIDE } from "../questions.ts";

// The least that a service can do: the question's SQL, prepared, and its rows as JSON.

const asText = { to: 1082, from: [1082, 1114], serialize: String, parse: (text: string): string => text };
const sql = postgres(process.env.DATABASE_URL ?? "", { max: 10, types: { asText }, connection: { jit: "off" } });
const questions = new Map(
  [SMALL, WIDE, ...RANKINGS, ...DASHBOARD].map((question) => [`/${encodeURIComponent(question.title)}`, question]),
);

const server = createServer(async (request, response) => {
  const question = questions.get(request.url ?? "");
  const rows = question && (await sql.unsafe(question.sql, [], { prepare: true }));
  response.writeHead(rows ? 200 : 404, { "content-type": "application/json" }).end(JSON.stringify(rows));
});

server.listen(0, "127.0.0.1", () => {
  const address = server.address();
  console.log(`http://127.0.0.1:${typeof address === "object" ? address?.port : ""}/`);
});
