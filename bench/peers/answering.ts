import { createServer } from "node:http";
import { DASHBOARD, RANKINGS, SMALL, WIDE } from "../questions.ts";
import { TRADE } from "../trade/questions.ts";

/** The least that a service can do: it runs the SQL of the question that the path names, and sends the rows as JSON. */
export function serveQuestions(rowsOf: (sql: string) => Promise<unknown>): void {
  const all = [SMALL, WIDE, ...RANKINGS, ...DASHBOARD, ...TRADE];
  const questions = new Map(all.map((question) => [`/${encodeURIComponent(question.title)}`, question]));
  const server = createServer(async (request, response) => {
    const question = questions.get(request.url ?? "");
    const rows = question && (await rowsOf(question.sql));
    response.writeHead(rows ? 200 : 404, { "content-type": "application/json" }).end(JSON.stringify(rows));
  });
  server.listen(0, "127.0.0.1", () => {
    const address = server.address();
    console.log(`http://127.0.0.1:${typeof address === "object" ? address?.port : ""}/`);
  });
}
